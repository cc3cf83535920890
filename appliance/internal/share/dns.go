package share

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/miekg/dns"
	"golang.org/x/net/netutil"

	"github.com/spotr-project/spotr/appliance/internal/connectivity"
)

const (
	packetSize = 1232 // fits any link unfragmented
	maxStreams = 64
	// Lookups that may wait for the uplink at once: one guest's, and everybody's.
	maxAsksEach, maxAsks = 48, 256
)

// localZones mean something only inside a network, by standard or by routers' habit.
var localZones = []string{
	"alt.", "arpa.", "corp.", "domain.", "fritz.box.", "gateway.", "home.", "internal.", "intranet.", "invalid.",
	"lan.", "local.", "localdomain.", "localhost.", "onion.", "private.", "router.", "speedport.ip.", "test.", "workgroup.",
}

// serveDNS keeps no cache, which would hold names and show one guest another's.
func (s *Sharer) serveDNS(ctx context.Context, udp net.PacketConn, tcp net.Listener) {
	handler := dns.HandlerFunc(func(w dns.ResponseWriter, query *dns.Msg) {
		from, _ := netip.ParseAddrPort(w.RemoteAddr().String())
		guest := from.Addr().Unmap()
		if !s.opts.Hotspot.Contains(guest) || len(query.Question) != 1 {
			return
		}
		reply, size := s.answer(ctx, guest, query), dns.MinMsgSize
		if extended := query.IsEdns0(); extended != nil {
			reply.SetEdns0(packetSize, false)
			size = min(int(extended.UDPSize()), packetSize)
		}
		if w.RemoteAddr().Network() == "tcp" {
			size = dns.MaxMsgSize
		}
		reply.Truncate(size)
		_ = w.WriteMsg(reply) // The guest asks again.
	})
	var wg sync.WaitGroup
	for _, server := range []*dns.Server{{PacketConn: udp, UDPSize: packetSize}, {Listener: netutil.LimitListener(tcp, maxStreams)}} {
		server.Handler = handler
		server.NotifyStartedFunc = func() { context.AfterFunc(ctx, func() { _ = server.Shutdown() }) }
		wg.Go(func() { _ = server.ActivateAndServe() }) // It outlasts every error but its socket's closing.
	}
	wg.Wait()
}

func (s *Sharer) answer(ctx context.Context, guest netip.Addr, query *dns.Msg) *dns.Msg {
	reply := new(dns.Msg).SetReply(query)
	reply.RecursionAvailable = true
	q, v, site := query.Question[0], s.view.Load(), s.site.Load()
	host := strings.TrimSuffix(dns.CanonicalName(q.Name), ".")
	// With no lifetime, so that a phone which leaves takes no such answer along.
	appliance := func() {
		if reply.Rcode = dns.RcodeSuccess; q.Qtype == dns.TypeA {
			header := dns.RR_Header{Name: q.Name, Rrtype: dns.TypeA, Class: dns.ClassINET}
			reply.Answer = []dns.RR{&dns.A{Hdr: header, A: s.opts.Hotspot.Addr().AsSlice()}}
		}
	}
	// A phone that can check in must stay while the uplink is down, so the appliance then
	// answers its probes. Any other is better off with its own way out.
	probe := connectivity.IsProbeHost(host)
	standIn := probe && site.Certified
	switch {
	case query.Opcode != dns.OpcodeQuery, q.Qclass != dns.ClassINET, slices.Contains([]uint16{dns.TypeANY, dns.TypeAXFR, dns.TypeIXFR}, q.Qtype):
		reply.Rcode = dns.RcodeRefused
	case host != "" && host == site.Host, standIn && (!v.open || s.silent.Load()):
		appliance()
	case v.local(q.Name):
		reply.Rcode = dns.RcodeNameError
	case q.Qtype == dns.TypeAAAA: // IPv6 is not carried.
	default:
		s.relay(ctx, guest, v, reply)
		if standIn && reply.Rcode != dns.RcodeSuccess {
			appliance()
		}
		if probe { // The next probe must ask again, in case the uplink has gone.
			for _, record := range reply.Answer {
				record.Header().Ttl = 0
			}
		}
	}
	return reply
}

// relay fills in a reply from the uplink. A name that leads anywhere but the public internet
// looks the same as one that does not exist.
func (s *Sharer) relay(ctx context.Context, guest netip.Addr, v *view, reply *dns.Msg) {
	reply.Rcode = dns.RcodeServerFailure
	if !v.open || !s.asking.begin(guest) {
		return
	}
	defer s.asking.end(guest)
	switch got := s.lookUp(ctx, v.servers, reply.Question[0]); {
	case got == nil:
	case got.Rcode == dns.RcodeNameError, slices.ContainsFunc(got.Answer, v.leadsInside):
		reply.Rcode = dns.RcodeNameError
	default:
		reply.Rcode, reply.Answer = dns.RcodeSuccess, got.Answer
	}
}

// local reports whether only the venue's network could know a name.
func (v *view) local(name string) bool {
	if reversed, ok := strings.CutSuffix(dns.CanonicalName(name), ".in-addr.arpa."); ok {
		octets := strings.Split(reversed, ".")
		slices.Reverse(octets)
		addr, err := netip.ParseAddr(strings.Join(octets, "."))
		return err != nil || !addr.Is4() || !v.public(addr)
	}
	holds := func(zone string) bool { return dns.IsSubDomain(zone, name) }
	return dns.CountLabel(name) < 2 || slices.ContainsFunc(localZones, holds) || slices.ContainsFunc(v.domains, holds)
}

func (v *view) leadsInside(record dns.RR) bool {
	var (
		addresses []net.IP
		hints     []dns.SVCBKeyValue
	)
	switch r := record.(type) {
	case *dns.A:
		addresses = append(addresses, r.A)
	case *dns.AAAA:
		addresses = append(addresses, r.AAAA)
	case *dns.HTTPS:
		hints = r.Value
	case *dns.SVCB:
		hints = r.Value
	}
	for _, hint := range hints {
		switch h := hint.(type) {
		case *dns.SVCBIPv4Hint:
			addresses = append(addresses, h.Hint...)
		case *dns.SVCBIPv6Hint:
			addresses = append(addresses, h.Hint...)
		}
	}
	return slices.ContainsFunc(addresses, func(ip net.IP) bool {
		addr, _ := netip.AddrFromSlice(ip)
		return !v.public(addr.Unmap())
	})
}

// asking counts the lookups that wait for the uplink.
type asking struct {
	mu   sync.Mutex
	all  int
	each map[netip.Addr]int
}

func (a *asking) begin(guest netip.Addr) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.all >= maxAsks || a.each[guest] >= maxAsksEach {
		return false
	}
	if a.each == nil {
		a.each = map[netip.Addr]int{}
	}
	a.all++
	a.each[guest]++
	return true
}

func (a *asking) end(guest netip.Addr) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.all--
	if a.each[guest]--; a.each[guest] == 0 {
		delete(a.each, guest)
	}
}
