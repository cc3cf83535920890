package share

import (
	"context"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/miekg/dns"
)

var hotspot = netip.MustParsePrefix("10.74.20.1/24")

// A board is a kernel in memory, with a Sharer running on it in fake time.
type board struct {
	mu         sync.Mutex
	now        network
	broken     string // the call that fails
	script     string
	loads      int
	queued     int
	forwarding map[int]bool
	status     Status
	stop       func()
	t          *testing.T
}

func cabled() network {
	n := network{hotspot: 3}
	n.addRoute(netip.MustParsePrefix("0.0.0.0/0"), 2, netip.MustParseAddr("192.168.1.1"))
	return n
}

func (b *board) call(name string, f func()) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.broken == name {
		return errors.New(name + " fails")
	}
	f()
	return nil
}

func (b *board) network() (n network, err error) {
	err = b.call("network", func() { n = b.now })
	return n, err
}

func (b *board) queue(link int) error { return b.call("queue", func() { b.queued = link }) }

func (b *board) load(_ context.Context, script string) error {
	return b.call("load", func() { b.script, b.loads = script, b.loads+1 })
}

func (b *board) loaded() (yes bool) {
	_ = b.call("loaded", func() { yes = b.script != "" })
	return yes
}

func (b *board) forward(link int, on bool) error {
	return b.call("forward", func() {
		if on && (!strings.Contains(b.script, "masquerade") || b.queued != b.now.hotspot) {
			b.t.Error("forwarding came before the rules or the queue")
		}
		if b.forwarding[link] = true; !on {
			delete(b.forwarding, link)
		}
	})
}

// after makes a change and lets time pass. It then expects just those links to forward.
func (b *board) after(d time.Duration, change func(), links ...int) Status {
	b.t.Helper()
	_ = b.call("change", change)
	time.Sleep(d + time.Millisecond)
	synctest.Wait()
	b.mu.Lock()
	defer b.mu.Unlock()
	if got := slices.Sorted(maps.Keys(b.forwarding)); !slices.Equal(got, links) {
		b.t.Fatalf("links %v forward, want %v: %+v", got, links, b.status)
	}
	return b.status
}

func withBoard(t *testing.T, test func(*board)) {
	resolvConf := writeResolvConf(t, "nameserver 192.168.1.1\n")
	synctest.Test(t, func(t *testing.T) {
		b := &board{t: t, now: cabled(), forwarding: map[int]bool{}}
		s := New(Options{Hotspot: hotspot, Provider: "spotr.example", ResolvConf: resolvConf, Report: func(s Status) { _ = b.call("report", func() { b.status = s }) }})
		s.kernel = b
		s.ask = func(_ context.Context, query *dns.Msg, _ netip.AddrPort) (*dns.Msg, error) {
			return new(dns.Msg).SetReply(query), b.call("dns", func() {})
		}
		ctx, cancel := context.WithCancel(t.Context())
		var wg sync.WaitGroup
		wg.Go(func() { s.checkUplink(ctx) })
		wg.Go(func() {
			if err := s.keepOpen(ctx); err != nil {
				t.Error(err)
			}
		})
		b.stop = func() { cancel(); wg.Wait() }
		defer b.stop()
		if status := b.after(tick, func() {}, 2, 3); status != (Status{Online: true}) {
			t.Fatalf("%+v", status)
		}
		test(b)
	})
}

func TestEveryFailureShutsTheWay(t *testing.T) {
	for _, call := range []string{"network", "queue", "load"} {
		withBoard(t, func(b *board) {
			if status := b.after(tick, func() { b.broken, b.now.hotspot = call, 4 }); status.Online || status.Err == nil {
				t.Errorf("%s: %+v", call, status)
			}
			b.after(time.Minute, func() {})
			if status := b.after(retryAfter+tick, func() { b.broken = "" }, 2, 4); !status.Online {
				t.Errorf("%s, once mended: %+v", call, status)
			}
		})
	}
}

func TestForwardingDoesNotOutlastTheRules(t *testing.T) {
	withBoard(t, func(b *board) { b.after(tick, func() { b.script, b.broken = "", "load" }) })
}

func TestStoppingShutsTheWay(t *testing.T) {
	withBoard(t, func(b *board) {
		b.stop()
		if status := b.after(0, func() {}); status.Online || b.script != noRules {
			t.Errorf("%+v, with the rules %s", status, b.script)
		}
	})
}

func TestTheLeaseIsRenewedInTimeAndNoMore(t *testing.T) {
	withBoard(t, func(b *board) {
		b.after(lease, func() { b.loads = 0 }, 2, 3)
		_ = b.call("count", func() {
			if b.loads < 2 || b.loads > 3 {
				t.Errorf("%d loads in one lease", b.loads)
			}
		})
	})
}

func TestAnUplinkThatIsDownIsReported(t *testing.T) {
	withBoard(t, func(b *board) {
		if status := b.after(tick, func() { b.now.ways = nil }); status != (Status{UplinkErr: errNoWay}) {
			t.Errorf("with no route: %+v", status)
		}
		if status := b.after(2*checkEvery, func() { b.now, b.broken = cabled(), "dns" }, 2, 3); status != (Status{UplinkErr: errNoAnswer}) {
			t.Errorf("with no answers: %+v", status)
		}
		if status := b.after(2*checkEvery, func() { b.broken = "" }, 2, 3); !status.Online {
			t.Errorf("afterwards: %+v", status)
		}
		if status := b.after(tick, func() { b.now.hotspot = 0 }); status != (Status{}) {
			t.Errorf("with no hotspot: %+v", status)
		}
	})
}

func TestWhatIsPublic(t *testing.T) {
	var n network
	gateway := netip.MustParseAddr("11.0.1.1")
	n.addRoute(netip.MustParsePrefix("11.0.9.0/24"), 2, netip.Addr{})
	for _, to := range []string{"0.0.0.0/0", "128.0.0.0/1", "11.0.20.0/22", "11.53.53.53/32"} {
		n.addRoute(netip.MustParsePrefix(to), 2, gateway)
	}
	for want, addresses := range map[bool]string{
		true: "1.0.0.1 11.0.10.0 11.53.53.53 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 198.20.0.0 223.255.255.255 2600::1",
		false: `11.0.9.255 11.0.1.1 11.0.23.1 0.1.2.3 10.0.0.1 100.64.0.0 100.127.255.255 127.0.0.53 169.254.1.1 172.31.0.1 192.0.0.8 192.0.2.1
			192.88.99.1 192.168.0.1 198.19.0.1 198.51.100.1 203.0.113.1 224.0.0.1 239.255.255.250 240.0.0.1 255.255.255.255 ::1 fe80::1 fd00::1 64:ff9b::a00:1`,
	} {
		for address := range strings.FieldsSeq(addresses) {
			if n.public(netip.MustParseAddr(address)) != want {
				t.Errorf("%s: want public to be %v", address, want)
			}
		}
	}
}
