package mdns

import (
	"net"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/miekg/dns"
)

// These tests send nothing. Those that do are in tools/test/mdnstest.

var venue = Service{"_spotr._tcp", "venue", netip.MustParseAddrPort("10.74.20.1:7420")}

func zoneAt(t *testing.T, ip string) zone {
	t.Helper()
	z, err := newZone(venue, netip.MustParseAddr(ip))
	if err != nil {
		t.Fatal(err)
	}
	return z
}

func TestOnlyAnAddressOnTheLinkIsBelieved(t *testing.T) {
	wifi, wide := link{prefix: netip.MustParsePrefix("10.74.20.9/24")}, link{prefix: netip.MustParsePrefix("10.74.20.9/0")}
	loopback := link{flags: net.FlagLoopback, prefix: netip.MustParsePrefix("127.0.0.1/8")}
	for _, c := range []struct {
		link link
		ip   string
		want int
	}{
		{wifi, "10.74.20.1", 1}, {wifi, "10.74.21.1", 0}, {wifi, "127.0.0.1", 0}, {wide, "127.0.0.1", 0},
		{wide, "0.0.0.0", 0}, {loopback, "127.0.0.1", 1}, {loopback, "10.74.20.1", 0},
	} {
		if got := servicesIn(response(zoneAt(t, c.ip).all()), group, venue.Type, c.link); len(got) != c.want {
			t.Errorf("%s on %s: got %v", c.ip, c.link.prefix, got)
		}
	}
}

func TestAnswersThatDoNotCount(t *testing.T) {
	for name, spoil := range map[string]func(msg *dns.Msg, srv *dns.SRV){
		"a query":        func(msg *dns.Msg, _ *dns.SRV) { msg.Response = false },
		"a goodbye":      func(_ *dns.Msg, srv *dns.SRV) { srv.Hdr.Ttl = 0 },
		"no port":        func(_ *dns.Msg, srv *dns.SRV) { srv.Port = 0 },
		"another host":   func(_ *dns.Msg, srv *dns.SRV) { srv.Target = "other.local." },
		"another type":   func(_ *dns.Msg, srv *dns.SRV) { srv.Hdr.Name = "venue._ipp._tcp.local." },
		"an escape code": func(_ *dns.Msg, srv *dns.SRV) { srv.Hdr.Name = "\x1b[2J._spotr._tcp.local." },
	} {
		msg := response(zoneAt(t, "10.74.20.1").all())
		spoil(msg, msg.Answer[1].(*dns.SRV))
		if got := servicesIn(msg, group, venue.Type, link{prefix: netip.MustParsePrefix("10.74.20.9/24")}); got != nil {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestZone(t *testing.T) {
	z := zoneAt(t, "10.74.20.1")
	ask := func(name string, qtype uint16, known ...dns.RR) string {
		query := new(dns.Msg).SetQuestion(name, qtype)
		query.Question, query.Answer = append(query.Question, query.Question...), known
		var types []string
		for _, record := range z.answer(query) {
			types = append(types, dns.TypeToString[record.Header().Rrtype])
		}
		return strings.Join(types, " ")
	}
	stale := z.all()[0]
	stale.Header().Ttl = 59
	for i, c := range [][2]string{
		{ask("_SPOTR._tcp.local.", dns.TypePTR), "PTR SRV A TXT"},
		{ask(z.service, dns.TypePTR, z.all()[0]), ""},
		{ask(z.service, dns.TypePTR, stale), "PTR SRV A TXT"},
		{ask(z.host, dns.TypeANY), "A"},
		{ask(z.host, dns.TypeAAAA), "NSEC"},
		{ask("other.local.", dns.TypeA), ""},
	} {
		if c[0] != c[1] {
			t.Errorf("case %d: got %q, want %q", i, c[0], c[1])
		}
	}
}

func TestARecordIsMulticastOnceASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, record := responder{multicastAt: map[recordKey]time.Time{}}, zoneAt(t, "10.74.20.1").all()[0]
		first, second := r.tooSoon(record), r.tooSoon(record)
		time.Sleep(time.Second)
		if later := r.tooSoon(record); first || !second || later {
			t.Errorf("too soon: first %v, second %v, later %v", first, second, later)
		}
	})
}
