package share

import (
	"context"
	"fmt"
	"net"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/miekg/dns"
	"github.com/vishvananda/netns"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/internal/webcert"
)

const (
	firewall = "nft -f ../../../systemd/rootfs/usr/lib/spotr/firewall.nft"
	// The venue's LAN has public addresses. So has the stand-in for the internet, which is
	// the router's own loopback link, like everything else beyond the LAN.
	uplinkAddress, routerAddress, tillAddress, website = "11.0.9.5", "11.0.9.1", "11.0.9.2", "11.22.33.44"
	beyond                                             = "10.1.1.1 172.16.0.1 192.168.1.1 100.64.0.1 169.254.7.7 198.18.0.1 11.0.20.1"
)

// A cafe is an appliance under the image's firewall, between a guest and a router.
type cafe struct {
	*testing.T
	appliance, guest, router host
}

func newCafe(t *testing.T) cafe {
	c := cafe{t, host{must.Get(netns.Get())}, newHost(), newHost()}
	c.appliance.sh(t, `ip link set lo up
		ip link add spotr0 type veth peer name wifi netns `+c.guest.path()+`
		ip link add eth0 type veth peer name lan netns `+c.router.path()+`
		echo 0 >/proc/sys/net/ipv4/ip_forward
		for link in all eth0 spotr0; do echo 0 >/proc/sys/net/ipv4/conf/$link/rp_filter; done
		ip address add 10.74.20.1/24 dev spotr0; ip link set spotr0 up
		ip address add `+uplinkAddress+`/24 dev eth0; ip link set eth0 up
		ip route add default via `+routerAddress+`; ip route add 11.0.20.0/24 via `+routerAddress)
	c.guest.sh(t, `ip address add 10.74.20.7/24 dev wifi; ip link set wifi up; ip route add default via 10.74.20.1`)
	c.router.sh(t, `ip link set lo up; ip link set lan up
		for address in `+routerAddress+` `+tillAddress+`; do ip address add $address/24 dev lan; done
		for address in `+website+` `+beyond+`; do ip address add $address dev lo; done
		ip route add 10.74.20.0/24 via `+uplinkAddress)
	for _, h := range []host{c.appliance, c.guest, c.router} {
		h.greet(t, "8080")
	}
	c.appliance.greet(t, "7420")
	return c
}

func (c cafe) reaches(from host, address string) {
	c.Helper()
	eventually(c.T, address+" answers", func() bool { return from.call(address, time.Second) != "" })
}

func (c cafe) cannotReach(from host, addresses ...string) {
	c.Helper()
	var wg sync.WaitGroup
	for _, address := range addresses {
		wg.Go(func() {
			if from.call(address, 500*time.Millisecond) != "" {
				c.Errorf("%s was reached", address)
			}
		})
	}
	wg.Wait()
}

func (c cafe) forwards() bool {
	return strings.Contains(c.appliance.sh(c.T, "cat /proc/sys/net/ipv4/conf/*/forwarding"), "1")
}

// open takes one step of Run, so that the test says when the Sharer looks.
func (c cafe) open(s *Sharer) {
	c.Helper()
	eventually(c.T, "the uplink is shared", func() bool {
		status := s.tend(c.Context())
		must.OK(c, status.Err)
		return status.Online
	})
	c.reaches(c.guest, website+":8080")
}

func TestTheKernelLetsOnlyThePublicThrough(t *testing.T) {
	if !isolated(t) {
		return
	}
	c := newCafe(t)
	closed := []string{uplinkAddress + ":8080", uplinkAddress + ":7420", "10.74.20.1:8080", routerAddress + ":8080", tillAddress + ":8080"}
	for address := range strings.FieldsSeq(beyond) {
		closed = append(closed, address+":8080")
	}
	// With no firewall, all of it is within reach.
	c.appliance.sh(t, "echo 1 >/proc/sys/net/ipv4/ip_forward")
	for _, address := range closed {
		c.reaches(c.guest, address)
	}
	c.reaches(c.router, "10.74.20.7:8080")
	c.appliance.sh(t, "echo 0 >/proc/sys/net/ipv4/ip_forward")

	s := New(Options{Hotspot: hotspot, ResolvConf: writeResolvConf(t, "")})
	if status := s.tend(t.Context()); status.Err == nil || c.forwards() {
		t.Fatalf("with no firewall: %+v", status)
	}
	c.appliance.sh(t, firewall)
	s.due = time.Time{}
	c.open(s)
	if from := c.guest.call(website+":8080", time.Minute); from != uplinkAddress {
		t.Errorf("the website was called from %q", from)
	}
	c.reaches(c.guest, "10.74.20.1:7420")
	c.cannotReach(c.guest, closed...)
	c.cannotReach(c.router, "10.74.20.7:8080", "10.74.20.1:7420", uplinkAddress+":7420")

	// A guest who takes a LAN host's address gets nothing out in its name.
	c.router.sh(t, `nft 'table ip seen { chain in { type filter hook input priority 0; tcp dport 8081 counter; }; }'`)
	c.guest.sh(t, "ip address add "+tillAddress+" dev wifi; ip route add "+website+" via 10.74.20.1 src "+tillAddress)
	c.cannotReach(c.guest, website+":8081")
	if seen := c.router.sh(t, "nft list table ip seen"); !strings.Contains(seen, "packets 0 ") {
		t.Errorf("a borrowed address got out: %s", seen)
	}
	c.guest.sh(t, "ip route del "+website+"; ip address del "+tillAddress+"/32 dev wifi")

	// A LAN that appears is closed before the Sharer has seen it.
	c.router.sh(t, "ip address add 11.0.30.2/24 dev lan")
	c.reaches(c.guest, "11.0.30.2:8080")
	c.appliance.sh(t, "ip address add 11.0.30.5/24 dev eth0")
	c.cannotReach(c.guest, "11.0.30.2:8080", "11.0.30.5:8080")

	// So is a new router, and the internet is back once it has been seen.
	c.appliance.sh(t, "ip route replace default via 11.0.30.2")
	c.cannotReach(c.guest, website+":8080", "11.0.30.2:8080")
	c.open(s)
	c.cannotReach(c.guest, "11.0.30.2:8080")

	// A lease that is not renewed ends it.
	short := strings.ReplaceAll(s.script, fmt.Sprint("timeout ", lease.Seconds(), "s"), "timeout 1s")
	must.OK(t, s.kernel.load(t.Context(), short))
	eventually(t, "the lease has run out", func() bool { return c.guest.call(website+":8080", 500*time.Millisecond) == "" })
	s.due = time.Time{}
	c.open(s)

	c.appliance.sh(t, "nft flush ruleset")
	if status := s.tend(t.Context()); status.Err == nil || c.forwards() {
		t.Errorf("once the firewall has gone: %+v", status)
	}
}

func TestIPv6IsNoWayRound(t *testing.T) {
	if !isolated(t) {
		return
	}
	c := newCafe(t)
	c.appliance.sh(t, `echo 1 >/proc/sys/net/ipv6/conf/all/forwarding
		ip address add 2001:db8:1::1/64 dev spotr0 nodad; ip address add 2001:db8:2::1/64 dev eth0 nodad`)
	c.guest.sh(t, "ip address add 2001:db8:1::7/64 dev wifi nodad; ip -6 route add default via 2001:db8:1::1")
	c.router.sh(t, "ip address add 2001:db8:2::2/64 dev lan nodad; ip -6 route add default via 2001:db8:2::1")
	c.reaches(c.guest, "[2001:db8:2::2]:8080")
	c.appliance.sh(t, firewall)
	c.open(New(Options{Hotspot: hotspot, ResolvConf: writeResolvConf(t, "")}))
	c.cannotReach(c.guest, "[2001:db8:2::2]:8080", "[2001:db8:2::1]:7420", "[2001:db8:1::1]:7420")
}

func TestCheckInsSkipTheQueue(t *testing.T) {
	if !isolated(t) {
		return
	}
	c := newCafe(t)
	c.appliance.sh(t, firewall)
	c.open(New(Options{Hotspot: hotspot, ResolvConf: writeResolvConf(t, "")}))
	c.open(New(Options{Hotspot: hotspot, ResolvConf: writeResolvConf(t, "")})) // as after a restart
	c.router.sh(t, `nft 'table ip vain { chain out { type filter hook output priority 0; ip dscp set cs6; }; }'`)
	c.guest.sh(t, `nft 'table ip seen { chain in { type filter hook input priority 0;
		tcp sport 7420 ip dscp != cs6 drop; tcp sport 8080 ip dscp != cs0 drop; }; }'`)
	c.reaches(c.guest, website+":8080")
	if class := c.appliance.sh(t, "tc class show dev spotr0"); !regexp.MustCompile(`htb 1:1 .*ceil 16Mbit`).MatchString(class) {
		t.Error(class)
	}
	// With the guests' queue at a standstill, only what skips it arrives.
	c.appliance.sh(t, "tc qdisc replace dev spotr0 parent 1:1 pfifo limit 0")
	c.cannotReach(c.guest, website+":8080")
	c.reaches(c.guest, "10.74.20.1:7420")
}

func TestRunAnswersNamesAndEndsShut(t *testing.T) {
	if !isolated(t) {
		return
	}
	c := newCafe(t)
	c.appliance.sh(t, firewall)
	// The router knows every name, and gives one an answer too long for a packet.
	router := dns.HandlerFunc(func(w dns.ResponseWriter, query *dns.Msg) {
		reply, name := new(dns.Msg).SetReply(query), query.Question[0].Name
		for range max(1, 200*strings.Count(name, "long")) {
			reply.Answer = append(reply.Answer, must.Get(dns.NewRR(name+" 60 A "+website)))
		}
		if w.RemoteAddr().Network() == "udp" {
			reply.Truncate(packetSize)
		}
		_ = w.WriteMsg(reply)
	})
	c.router.do(func() {
		udp, tcp := must.Get(net.ListenPacket("udp4", ":53")), must.Get(net.Listen("tcp4", ":53"))
		go func() { _ = dns.ActivateAndServe(nil, udp, router) }() // Both end with the process.
		go func() { _ = dns.ActivateAndServe(tcp, nil, router) }()
	})
	s := New(Options{Hotspot: hotspot, Provider: "spotr.example", ResolvConf: writeResolvConf(t, "nameserver "+routerAddress+"\n"), Report: func(Status) {}})
	s.SetSite(webcert.Site{Host: ownName})
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	ended := make(chan error)
	udp, tcp := must.Get(net.ListenPacket("udp4", "10.74.20.1:53")), must.Get(net.Listen("tcp4", "10.74.20.1:53"))
	go func() { ended <- s.Run(ctx, udp, tcp) }()
	c.reaches(c.guest, website+":8080")

	ask := func(network, server, name string) (reply *dns.Msg) {
		eventually(t, server+" answers for "+name, func() bool {
			c.guest.do(func() { reply, _, _ = (&dns.Client{Net: network}).Exchange(question(name+" A"), server+":53") })
			return reply != nil && reply.Rcode != dns.RcodeServerFailure
		})
		return reply
	}
	for _, server := range []string{"10.74.20.1", website} {
		for _, network := range []string{"udp", "tcp"} {
			for name, want := range map[string]string{"www.example.com": "60 A " + website, ownName: "0 A 10.74.20.1", "till.lan": "NXDOMAIN"} {
				if got := said(ask(network, server, name)); got != want {
					t.Errorf("%s from %s by %s: got %q, want %q", name, server, network, got, want)
				}
			}
		}
	}
	if short, whole := ask("udp", "10.74.20.1", "long.example.com"), ask("tcp", "10.74.20.1", "long.example.com"); !short.Truncated || len(whole.Answer) != 200 {
		t.Errorf("a long answer: truncated is %v, and TCP gave %d records", short.Truncated, len(whole.Answer))
	}
	c.cannotReach(c.guest, routerAddress+":53")

	stop()
	if must.OK(t, <-ended); c.forwards() {
		t.Error("forwarding is still on")
	}
	c.appliance.sh(t, "echo 1 >/proc/sys/net/ipv4/ip_forward")
	c.cannotReach(c.guest, website+":8080")
}
