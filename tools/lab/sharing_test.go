//go:build lab && linux

package lab

import (
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
)

// TestSharing is the sharing of TestLab's second boot by itself, for work on that part.
func TestSharing(t *testing.T) {
	if !*sharing {
		t.Skip(`TestLab covers it; run make lab LABFLAGS="-run TestSharing -sharing"`)
	}
	s := newSite(t, 1)
	s.edit(t, onWiFi)
	s.provider.start(t)
	s.machine = boot(t, "sharing", s.card, wifi)
	s.expectState(t, "ready")
	step(t, "a guest checks in", func(t *testing.T) { s.checkIn(t, s.guests...) })
	step(t, "guests reach the internet and not the LAN", s.sharesInternet)
	step(t, "sharing ends with spotrd", s.sharingEnds)
	step(t, "the journal names no guest", s.journalNamesNoGuest)
}

// onWiFi gives a venue a Wi-Fi uplink, which it shares on a WPA2 hotspot.
func onWiFi(f *setup.File) {
	f.Uplink = venueWiFi
	f.Hotspot.Passphrase, f.Hotspot.Internet = "guests' $ecret", true
}

// sharesInternet needs the Wi-Fi uplink, with which scripts start in the venue's router.
func (s *site) sharesInternet(t *testing.T) {
	s.join(t, "guest")
	if got, want := s.run(t, "cat /run/guest.options"), "router="+s.hotspot()+" dns="+s.hotspot(); got != want {
		t.Fatalf("the lease says %q, want %q", got, want)
	}
	const lookUp = `ip netns exec guest busybox nslookup -type=a "$1" "$2"`
	browse := "ip -n guest route replace default via " + s.hotspot() + "\nip netns exec guest " + greet + websiteIP + "/ | grep hello"
	s.awaitOnHotspot(t, lookUp+` | grep -Fw "$3"`, websiteName, s.hotspot(), websiteIP)
	s.awaitOnHotspot(t, browse)
	s.awaitOnHotspot(t, lookUp+` | grep NXDOMAIN`, insideName, s.hotspot())
	s.awaitOnHotspot(t, "ip netns exec guest "+greet+s.hotspot()+"/ | grep 'This Wi-Fi has internet'")
	s.run(t, `queues=$(nsenter -t 1 -n tc qdisc show dev spotr0); echo "$queues" | grep 'htb 1: root'; echo "$queues" | grep 'fq_codel .* parent 1:1'`)

	// The LAN gains public addresses. The appliance itself reaches all that a guest must not.
	uplink := s.run(t, `ip address add 11.0.9.2/24 dev router
		nsenter -t 1 -n ip address add 11.0.9.5/24 dev uplink0
		`+startGreeter+`
		nsenter -t 1 -n sh -ec '`+startGreeter+`'
		nsenter -t 1 -n ip -4 address show uplink0 | grep -o '192\.168\.7\.1[01][0-9]'`)
	closed := []string{routerIP + ":8080", "11.0.9.2:8080", uplink + ":8080", "11.0.9.5:8080", s.hotspot() + ":8080", providerIP + ":80"}
	s.await(t, `for address; do nsenter -t 1 -n `+greet+`$address; done`, closed...)
	if reached := s.run(t, `for address; do (if ip netns exec guest `+greet+`$address; then echo $address; fi) & done; wait`, closed...); reached != "" {
		t.Fatalf("a guest reached %q", reached)
	}
	s.await(t, browse) // without joining again, so the guest was there throughout

	journal := s.run(t, "device journalctl --all")
	for _, text := range []string{websiteName, insideName, websiteIP} {
		if strings.Contains(journal, text) {
			t.Errorf("the journal has %s", text)
		}
	}
}

// sharingEnds leaves spotrd stopped. Being killed, it can undo nothing itself.
func (s *site) sharingEnds(t *testing.T) {
	const state = `device sh -c 'grep -l 1 /proc/sys/net/ipv4/conf/*/forwarding; nft list ruleset | grep -o masquerade' || true`
	if got := strings.Fields(s.run(t, state)); len(got) != 3 {
		t.Fatalf("want two links that forward, and the rules; got %q", got)
	}
	s.run(t, "device systemctl kill --kill-whom=main --signal=KILL spotrd; device systemctl stop spotrd")
	if got := s.run(t, state); got != "" {
		t.Fatalf("spotrd left behind %q", got)
	}
}
