package share

import (
	"context"
	"net/netip"
	"strings"
	"time"

	"github.com/miekg/dns"
)

const (
	askTime  = 4 * time.Second
	hedgeGap = 500 * time.Millisecond // before the next server is asked as well
)

// resolvers are what the uplink's DHCP says about names.
type resolvers struct {
	servers []netip.AddrPort
	domains []string // the venue's own
}

// readResolvers takes a missing file for an uplink that has yet to come up.
func readResolvers(path string) (r resolvers) {
	config, err := dns.ClientConfigFromFile(path)
	if err != nil {
		return r
	}
	for _, server := range config.Servers {
		if addr, err := netip.ParseAddr(server); err == nil && addr.Is4() {
			r.servers = append(r.servers, netip.AddrPortFrom(addr, 53))
		}
	}
	for _, domain := range config.Search {
		if domain != "." {
			r.domains = append(r.domains, dns.CanonicalName(domain))
		}
	}
	return r
}

// An exchange puts one query to one server.
type exchange func(ctx context.Context, query *dns.Msg, server netip.AddrPort) (*dns.Msg, error)

func askServer(ctx context.Context, query *dns.Msg, server netip.AddrPort) (*dns.Msg, error) {
	over := func(network string) (*dns.Msg, error) {
		client := dns.Client{Net: network, Timeout: askTime}
		conn, err := client.DialContext(ctx, server.String())
		if err != nil {
			return nil, err
		}
		defer conn.Close()
		defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
		reply, _, err := client.ExchangeWithConnContext(ctx, query, conn)
		return reply, err
	}
	reply, err := over("udp4")
	if reply != nil && reply.Truncated {
		return over("tcp4")
	}
	return reply, err
}

// lookUp returns the first server's word on a question, or nil if none has any. The query
// is made afresh, so nothing that a guest's device adds to its own goes along.
func (s *Sharer) lookUp(ctx context.Context, servers []netip.AddrPort, q dns.Question) *dns.Msg {
	ctx, cancel := context.WithTimeout(ctx, askTime)
	defer cancel()
	name := dns.CanonicalName(q.Name)
	replies := make(chan *dns.Msg, len(servers))
	for i, server := range servers {
		go func() {
			var reply *dns.Msg
			defer func() { replies <- reply }()
			if sleep(ctx, time.Duration(i)*hedgeGap); ctx.Err() != nil {
				return
			}
			got, err := s.ask(ctx, new(dns.Msg).SetQuestion(name, q.Qtype).SetEdns0(packetSize, false), server)
			if err == nil && (got.Rcode == dns.RcodeSuccess || got.Rcode == dns.RcodeNameError) &&
				len(got.Question) == 1 && strings.EqualFold(got.Question[0].Name, name) {
				reply = got
			}
		}()
	}
	for range servers {
		if reply := <-replies; reply != nil {
			return reply
		}
	}
	return nil
}

// checkUplink notices a router that is there but has lost the internet. It takes two
// failures in a row, since a packet may be lost.
func (s *Sharer) checkUplink(ctx context.Context) {
	for failures := 0; ctx.Err() == nil; {
		wait := tick
		if v := s.view.Load(); v.open {
			if failures++; s.lookUp(ctx, v.servers, dns.Question{Name: s.opts.Provider, Qtype: dns.TypeA}) != nil {
				failures = 0
			}
			if s.silent.Store(failures >= 2); failures != 1 {
				wait = checkEvery
			}
		}
		sleep(ctx, wait)
	}
}
