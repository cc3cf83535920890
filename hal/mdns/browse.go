package mdns

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/miekg/dns"
)

const (
	firstRetry  = 250 * time.Millisecond
	lastRetry   = time.Second
	settle      = 300 * time.Millisecond // the wait for others after the first answer
	maxServices = 64
)

// Browse asks on loopback and on every multicast interface, again and again,
// for instances of serviceType. It returns shortly after the first answer,
// with up to 64 sorted by name. If ctx ends before any it returns none, with an
// error only if it could not ask at all.
//
// An instance counts only if its SRV and A records come in one message, and
// its address is on the link where that message arrived. One that runs on this
// machine is listed once. Nothing in an answer is authenticated.
func Browse(ctx context.Context, serviceType string) ([]Service, error) {
	if err := checkType(serviceType); err != nil {
		return nil, err
	}
	b := &browser{serviceType: serviceType, sockets: map[link][]*socket{}, heard: make(chan Service, maxServices)}
	defer b.close()
	var (
		found   []Service
		trouble error
		settled <-chan time.Time
	)
	for retry, wait := time.After(0), firstRetry; ; {
		select {
		case <-retry:
			trouble = b.ask()
			retry, wait = time.After(wait), min(2*wait, lastRetry)
		case s := <-b.heard:
			if len(found) == 0 {
				settled = time.After(settle)
			}
			if len(found) < maxServices && !slices.Contains(found, s) {
				found = append(found, s)
			}
		case <-settled:
			return b.distinct(found), nil
		case <-ctx.Done():
			if len(found) == 0 {
				return nil, trouble
			}
			return b.distinct(found), nil
		}
	}
}

type browser struct {
	serviceType string
	sockets     map[link][]*socket
	heard       chan Service
	receivers   sync.WaitGroup
}

// ask sends the query on each link, new ones too. It fails if none took it.
func (b *browser) ask() error {
	links, err := linksFor(netip.IPv4Unspecified())
	if err != nil {
		return err
	}
	query := &dns.Msg{Question: []dns.Question{{Name: b.serviceType + ".local.", Qtype: dns.TypePTR, Qclass: dns.ClassINET}}}
	trouble, asked := errors.New("no network interface is up"), false
	for _, l := range links {
		if len(b.sockets[l]) == 0 {
			trouble = cmp.Or(b.open(l), trouble)
		}
		for _, s := range b.sockets[l] {
			err := s.send(query, group)
			trouble, asked = cmp.Or(err, trouble), asked || err == nil
		}
	}
	if asked {
		return nil
	}
	return trouble
}

// open listens in two ways. Wi-Fi retries unicast answers and loses multicast
// ones, but a laptop's firewall may let in only the multicast ones.
func (b *browser) open(l link) error {
	var trouble error
	for _, listen := range []func(link) (*socket, error){listenPrivate, listenGroup} {
		s, err := listen(l)
		if err != nil {
			trouble = err
			continue
		}
		b.sockets[l] = append(b.sockets[l], s)
		b.receivers.Go(func() {
			_ = s.receive(func(msg *dns.Msg, from netip.AddrPort) {
				for _, service := range servicesIn(msg, from, b.serviceType, l) {
					select {
					case b.heard <- service:
					default:
					}
				}
			})
		})
	}
	return trouble
}

func (b *browser) close() {
	for _, sockets := range b.sockets {
		for _, s := range sockets {
			s.close()
		}
	}
	b.receivers.Wait()
}

// distinct sorts found, and keeps one address of an instance that answered on
// several of this machine's own.
func (b *browser) distinct(found []Service) []Service {
	own := func(s Service) bool {
		for l := range b.sockets {
			if l.prefix.Addr() == s.Address.Addr() {
				return true
			}
		}
		return false
	}
	slices.SortFunc(found, func(x, y Service) int {
		return cmp.Or(cmp.Compare(x.Name, y.Name), x.Address.Compare(y.Address))
	})
	return slices.CompactFunc(found, func(x, y Service) bool {
		return x.Name == y.Name && x.Address.Port() == y.Address.Port() && own(x) && own(y)
	})
}

// servicesIn returns the live instances that msg places on the link l.
func servicesIn(msg *dns.Msg, from netip.AddrPort, serviceType string, l link) []Service {
	if !msg.Response || from.Port() != port {
		return nil
	}
	records := slices.DeleteFunc(slices.Concat(msg.Answer, msg.Extra), func(r dns.RR) bool { return r.Header().Ttl == 0 })
	hosts := map[string]netip.Addr{}
	for _, record := range records {
		if a, ok := record.(*dns.A); ok && l.holds(addrOf(a.A)) {
			hosts[dns.CanonicalName(a.Hdr.Name)] = addrOf(a.A)
		}
	}
	var services []Service
	for _, record := range records {
		srv, ok := record.(*dns.SRV)
		if !ok {
			continue
		}
		name, ok := strings.CutSuffix(dns.CanonicalName(srv.Hdr.Name), "."+serviceType+".local.")
		s := Service{serviceType, name, netip.AddrPortFrom(hosts[dns.CanonicalName(srv.Target)], srv.Port)}
		if ok && s.check() == nil {
			services = append(services, s)
		}
	}
	return services
}

func addrOf(ip net.IP) netip.Addr {
	addr, _ := netip.AddrFromSlice(ip.To4())
	return addr
}
