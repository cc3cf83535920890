package mdnstest

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spotr-project/spotr/hal/mdns"
	"github.com/spotr-project/spotr/tools/test/rig/isolate"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

const host = "spotr-1a2b3c.local."

var venue = service("spotr-1a2b3c", "10.74.20.1:7420")

func hotspot(t *testing.T) isolate.Host {
	guest := isolate.NewHost(t)
	guest.Connect("spotr0", "10.74.20.1/24", "10.74.20.9/24")
	return guest
}

func want(t *testing.T, got []mdns.Service, services ...mdns.Service) {
	t.Helper()
	if !slices.Equal(got, services) {
		t.Errorf("found %v, want %v", got, services)
	}
}

func TestAnswersFromAColdCache(t *testing.T) {
	if !isolate.Enter(t) {
		return
	}
	guest := hotspot(t)
	full, plain := newPeer(t, guest, "spotr0", 5353), newPeer(t, guest, "spotr0", 0)
	a := advertise(t, venue)
	a.await(true)
	full.drain()

	_, err := plain.conn.WriteToUDP([]byte("not DNS"), group)
	must.OK(t, err)
	query := question("SPOTR-1a2b3c.local.", dns.TypeA)
	plain.send(query, group)
	reply := plain.hear(patience)
	if h := addressIn(t, reply); h.Class != dns.ClassINET || h.Ttl > 10 || reply.Id != query.Id || len(reply.Question) != 1 {
		t.Errorf("not a plain DNS answer: %v", reply)
	}

	// Of two sockets on the asker's port, a unicast answer would reach only one.
	second := newPeer(t, guest, "spotr0", 5353)
	full.send(question(host, dns.TypeA), group)
	if h := addressIn(t, full.hear(patience)); h.Class != 0x8001 {
		t.Errorf("no cache-flush bit in %v", h)
	}
	addressIn(t, second.hear(patience))
	a.stop()
	if h := addressIn(t, full.hear(patience)); h.Ttl != 0 {
		t.Errorf("no goodbye in %v", h)
	}
}

func TestOtherInterfacesHearNothing(t *testing.T) {
	if !isolate.Enter(t) {
		return
	}
	guest, lan := hotspot(t), isolate.NewHost(t)
	// The LAN has the hotspot's subnet, so that no address tells them apart.
	lan.Connect("eth0", "10.74.20.2/24", "10.74.20.9/24")
	eth, err := net.InterfaceByName("eth0")
	must.OK(t, err)
	// Once any program joins the group there, Linux hands its packets to all.
	other, err := net.ListenMulticastUDP("udp4", eth, group)
	must.OK(t, err)
	defer other.Close()
	outside, inside := newPeer(t, lan, "eth0", 5353), newPeer(t, guest, "spotr0", 5353)
	advertise(t, venue).await(true)
	inside.drain()

	outside.send(question(host, dns.TypeA), group)
	outside.send(question(kind+".local.", dns.TypePTR), &net.UDPAddr{IP: net.IPv4(10, 74, 20, 2), Port: 5353})
	for side, p := range map[string]peer{"LAN": outside, "hotspot": inside} {
		if msg := p.hear(silence); msg != nil {
			t.Errorf("the %s heard %v", side, msg)
		}
	}
	lan.Do(func() { want(t, browse(t, silence)) })
	guest.Do(func() { want(t, browse(t, patience), venue) })
}

func TestFollowsTheLink(t *testing.T) {
	if !isolate.Enter(t) {
		return
	}
	a := advertise(t, venue)
	a.await(false)
	guest := isolate.NewHost(t)
	var p peer
	for round := range 2 {
		if round > 0 {
			isolate.IP(t, "link del spotr0")
			a.await(false)
		}
		guest.Connect("spotr0", "192.0.2.1/24", "10.74.20.9/24")
		p = newPeer(t, guest, "spotr0", 5353)
		isolate.IP(t, "addr add 10.74.20.1/24 dev spotr0")
		a.await(true)
		addressIn(t, p.hear(patience))
		guest.Do(func() { want(t, browse(t, patience), venue) })
	}
	// This change leaves nothing that polling would see.
	p.drain()
	isolate.IP(t, "link set spotr0 mtu 1400")
	addressIn(t, p.hear(patience))
}

func TestEachInterfaceHasItsOwnAddress(t *testing.T) {
	if !isolate.Enter(t) {
		return
	}
	guest, lan := hotspot(t), isolate.NewHost(t)
	lan.Connect("eth0", "192.0.2.1/24", "192.0.2.9/24")
	advertise(t, service("all", "[::]:7420")).await(true)
	advertise(t, service("here", "127.0.0.1:7421")).await(true)
	guest.Do(func() { want(t, browse(t, patience), service("all", "10.74.20.1:7420")) })
	lan.Do(func() { want(t, browse(t, patience), service("all", "192.0.2.1:7420")) })
	found := browse(t, patience)
	if len(found) != 2 || found[0].Name != "all" || found[1] != service("here", "127.0.0.1:7421") {
		t.Errorf("found %v on the machine itself", found)
	}
}

func TestAvahiIsAClient(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("avahi-daemon needs root")
	}
	if _, err := exec.LookPath("avahi-daemon"); err != nil {
		t.Skip(err)
	}
	if !isolate.Enter(t) {
		return
	}
	isolate.Cover(t, "/run")
	isolate.Bus(t)
	guest := hotspot(t)
	p := newPeer(t, guest, "spotr0", 5353)
	advertise(t, venue).await(true)
	p.drain() // Avahi starts with an empty cache, and has to ask.
	must.OK(t, p.conn.Close())
	config := filepath.Join(t.TempDir(), "avahi.conf")
	must.OK(t, os.WriteFile(config, []byte("[server]\nuse-ipv6=no\n[wide-area]\nenable-wide-area=no\n[publish]\ndisable-publishing=yes\n"), 0o600))
	guest.Do(func() {
		isolate.Start(t, exec.Command("avahi-daemon", "--no-drop-root", "--no-chroot", "--no-rlimits", "-f", config))
	})
	for _, c := range [][]string{
		{"spotr-1a2b3c.local\t10.74.20.1", "avahi-resolve", "-4", "-n", "spotr-1a2b3c.local"},
		{";spotr-1a2b3c.local;10.74.20.1;7420;", "avahi-browse", "-rtp", kind},
	} {
		for late := time.Now().Add(patience); ; time.Sleep(100 * time.Millisecond) {
			output, err := exec.Command(c[1], c[2:]...).CombinedOutput()
			if strings.Contains(string(output), c[0]) {
				break
			}
			if time.Now().After(late) {
				t.Fatalf("%s: %v\n%s", c[1], err, output)
			}
		}
	}
}
