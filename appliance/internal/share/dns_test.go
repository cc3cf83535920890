package share

import (
	"context"
	"net/netip"
	"os"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/miekg/dns"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/internal/webcert"
)

const (
	ownName   = "k3f9.venues.example"
	probeName = "captive.apple.com"
)

var phone = netip.MustParseAddr("10.74.20.7")

func writeResolvConf(t *testing.T, text string) string {
	path := t.TempDir() + "/resolv.conf"
	must.OK(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// resolver returns a Sharer whose uplink is up, and has two DNS servers.
func resolver(t *testing.T, ask exchange) *Sharer {
	s := New(Options{Hotspot: hotspot})
	s.ask = ask
	s.SetSite(webcert.Site{Host: ownName, Certified: true})
	v := &view{open: true, resolvers: readResolvers(writeResolvConf(t, "nameserver 192.168.1.1\nnameserver 192.168.1.2\nsearch Office.example .\n"))}
	v.addVenue(netip.MustParsePrefix("11.0.9.0/24"))
	s.view.Store(v)
	return s
}

// said is a reply in brief: its code, or else its records without their names.
func said(reply *dns.Msg) string {
	if reply.Rcode != dns.RcodeSuccess {
		return dns.RcodeToString[reply.Rcode]
	}
	var words []string
	for _, record := range append(reply.Answer, reply.Extra...) {
		fields := strings.Fields(record.String())
		words = append(append(words, fields[1]), fields[3:]...)
	}
	return strings.Join(words, " ")
}

func question(text string) *dns.Msg {
	name, kind, _ := strings.Cut(text, " ")
	return new(dns.Msg).SetQuestion(dns.Fqdn(name), dns.StringToType[kind])
}

func TestAnswers(t *testing.T) {
	for _, c := range []struct{ question, upstream, want string }{ // With no upstream, it must not be asked.
		{"www.example.com A", "A 11.22.33.44", "60 A 11.22.33.44"},
		{"www.example.com HTTPS", "HTTPS 1 . ipv4hint=11.22.33.44", `60 HTTPS 1 . ipv4hint="11.22.33.44"`},
		{"44.33.22.11.in-addr.arpa PTR", "PTR www.example.com.", "60 PTR www.example.com."},
		{"notoffice.example A", "A 11.22.33.44", "60 A 11.22.33.44"},
		{probeName + " A", "A 11.22.33.44", "0 A 11.22.33.44"},
		{probeName + " A", "A 192.168.1.1", "0 A 10.74.20.1"},
		{"www.example.com AAAA", "", ""},
		{strings.ToUpper(ownName) + " A", "", "0 A 10.74.20.1"},
		{ownName + " HTTPS", "", ""},

		{"rebind.example.com A", "A 11.22.33.44;A 192.168.1.1", "NXDOMAIN"},
		{"rebind.example.com A", "CNAME b.example.com.;A 10.74.20.1", "NXDOMAIN"},
		{"rebind.example.com A", "A 100.64.0.1", "NXDOMAIN"},
		{"rebind.example.com A", "A 11.0.9.2", "NXDOMAIN"},
		{"rebind.example.com A", "AAAA ::ffff:192.168.1.1", "NXDOMAIN"},
		{"rebind.example.com HTTPS", "HTTPS 1 . ipv4hint=127.0.0.1", "NXDOMAIN"},
		{"rebind.example.com SVCB", "SVCB 1 . ipv6hint=fd00::1", "NXDOMAIN"},

		{"printer A", "", "NXDOMAIN"},
		{"printer.LAN A", "", "NXDOMAIN"},
		{"till.home.arpa TXT", "", "NXDOMAIN"},
		{"fritz.box A", "", "NXDOMAIN"},
		{"till.OFFICE.example A", "", "NXDOMAIN"},
		{"1.1.168.192.in-addr.arpa PTR", "", "NXDOMAIN"},
		{"2.9.0.11.IN-ADDR.arpa PTR", "", "NXDOMAIN"},
		{"b._dns-sd._udp.0.1.168.192.in-addr.arpa PTR", "", "NXDOMAIN"},
		{"d.f.ip6.arpa PTR", "", "NXDOMAIN"},
		{"example.com AXFR", "", "REFUSED"},
	} {
		s := resolver(t, func(_ context.Context, query *dns.Msg, _ netip.AddrPort) (*dns.Msg, error) {
			reply := new(dns.Msg).SetReply(query)
			if c.upstream == "" || len(query.IsEdns0().Option) > 0 {
				t.Errorf("%s: the uplink was asked %v", c.question, query)
				return reply, nil
			}
			for record := range strings.SplitSeq(c.upstream, ";") {
				reply.Answer = append(reply.Answer, must.Get(dns.NewRR(query.Question[0].Name+" 60 "+record)))
			}
			reply.Extra = []dns.RR{must.Get(dns.NewRR("router.lan. 60 A 192.168.1.1"))}
			return reply, nil
		})
		query := question(c.question).SetEdns0(4096, true)
		query.IsEdns0().Option = []dns.EDNS0{&dns.EDNS0_COOKIE{Code: dns.EDNS0COOKIE, Cookie: "0123456789abcdef"}}
		if got := said(s.answer(t.Context(), phone, query)); got != c.want {
			t.Errorf("%s, given %s: got %q, want %q", c.question, c.upstream, got, c.want)
		}
	}
}

func hang(ctx context.Context, _ *dns.Msg, _ netip.AddrPort) (*dns.Msg, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

func TestWhileTheUplinkIsDown(t *testing.T) {
	for name, fail := range map[string]func(*Sharer){
		"no route":       func(s *Sharer) { s.view.Store(new(view)) },
		"known silent":   func(s *Sharer) { s.silent.Store(true) },
		"not yet missed": func(*Sharer) {},
	} {
		synctest.Test(t, func(t *testing.T) {
			s := resolver(t, hang)
			fail(s)
			expect := func(host, want string) {
				if got := said(s.answer(t.Context(), phone, question(host+" A"))); got != want {
					t.Errorf("%s: %s is %q, want %q", name, host, got, want)
				}
			}
			expect(ownName, "0 A 10.74.20.1")
			expect(probeName, "0 A 10.74.20.1")
			expect("www.example.com", "SERVFAIL")
			s.SetSite(webcert.Site{Host: ownName})
			expect(probeName, "SERVFAIL")
		})
	}
}

func TestOneGuestOrOneDeadServerDoesNotStopTheRest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := resolver(t, func(ctx context.Context, query *dns.Msg, server netip.AddrPort) (*dns.Msg, error) {
			if query.Question[0].Name == "slow.example.com." || server.String() == "192.168.1.1:53" {
				return hang(ctx, query, server)
			}
			return new(dns.Msg).SetReply(query), nil
		})
		var wg sync.WaitGroup
		for range 2 * maxAsks {
			wg.Go(func() { s.answer(t.Context(), phone, question("slow.example.com A")) })
		}
		synctest.Wait()
		if got := s.answer(t.Context(), phone.Next(), question("www.example.com A")); got.Rcode != dns.RcodeSuccess {
			t.Error(got)
		}
		if wg.Wait(); len(s.asking.each) > 0 {
			t.Error("a guest is remembered")
		}
	})
}
