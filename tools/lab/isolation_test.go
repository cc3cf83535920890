//go:build lab && linux

package lab

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

// The venue's LAN is a second cable into the appliance, with one host on it. That
// host routes to the hotspot's addresses, as anybody on a real LAN can.
const (
	lanHost   = "192.168.9.2"
	lanDevice = "192.168.9.1"
	plugLAN   = `ip netns add lan
		ip link add lan0 type veth peer name cable netns lan
		ip address add ` + lanDevice + `/24 dev lan0
		ip link set lan0 up
		ip -n lan address add ` + lanHost + `/24 dev cable
		ip -n lan link set cable up
		ip -n lan route add default via ` + lanDevice

	// A greeter is a web server on every address of the namespace that it is run in.
	startGreeter = `mkdir -p /run/www; echo hello >/run/www/index.html; busybox httpd -p 8080 -h /run/www`
	// greet is followed by an address. Being refused and getting no answer both fail.
	greet = `timeout 8 busybox wget -qO- http://`
)

// refused runs a script from the guest's radio that must fail, although the
// appliance answers that radio both before and after.
func (s *site) refused(t *testing.T, what, script string) {
	t.Helper()
	reach := "ip netns exec guest " + greet + s.hotspot() + "/"
	eventually(t, func() error {
		s.awaitOnHotspot(t, reach)
		if _, err := s.try(t, script); err == nil {
			t.Fatal(what)
		}
		_, err := s.try(t, reach)
		return err
	})
}

func (s *site) guestsAreApart(t *testing.T) {
	neighbour := s.join(t, "neighbour").String()
	s.run(t, "ip netns exec neighbour sh -ec '"+startGreeter+"'")
	s.await(t, greet+neighbour+":8080")
	s.refused(t, "a guest reached another guest", "ip netns exec guest "+greet+neighbour+":8080")
	s.await(t, greet+neighbour+":8080")
	s.run(t, "kill $(cat /run/neighbour.pid)")
}

// lanIsApart shows each refusal, and then takes defences away until the same
// traffic passes. The guest is left with the check-in still to make.
func (s *site) lanIsApart(t *testing.T, g *guest) {
	s.run(t, plugLAN+"\n"+startGreeter+"\nip netns exec lan sh -ec '"+startGreeter+"'")
	s.await(t, greet+lanHost+":8080")
	var (
		guestToLAN  = "ip -n guest route replace default via " + s.hotspot() + " || exit 0\nip netns exec guest " + greet + lanHost + ":8080"
		lanToDevice = "ip netns exec lan " + greet + s.hotspot() + ":8080"
	)
	// Only the daemon can answer with its 403, so that tells the two defences apart.
	checkInFromLAN := func(reachesDaemon bool) {
		t.Helper()
		eventually(t, func() error {
			result := g.attempt(t, s.machine, "lan", "--at", s.hotspot()+":7420")
			forbidden := strings.Contains(result.Stderr, "403")
			if result.Exit != failed || !strings.Contains(result.Stderr, s.hotspot()) {
				t.Fatalf("a check-in from the LAN was not refused: %+v", result)
			}
			if forbidden && !reachesDaemon {
				t.Fatal("the firewall let a check-in from the LAN through to the daemon")
			}
			if !forbidden && reachesDaemon {
				return errors.New("the daemon did not answer: " + result.Stderr)
			}
			return nil
		})
	}

	checkInFromLAN(false)
	if _, err := s.try(t, lanToDevice); err == nil {
		t.Fatal("the firewall let the LAN reach a port of the appliance")
	}
	s.refused(t, "a guest reached the LAN", guestToLAN)

	if forwarding := s.run(t, "cat /proc/sys/net/ipv4/ip_forward; echo 1 >/proc/sys/net/ipv4/ip_forward"); forwarding != "0" {
		t.Fatal("the appliance forwards packets")
	}
	s.refused(t, "the firewall alone let a guest reach the LAN", guestToLAN)

	s.run(t, "device nft list ruleset >/run/firewall; device nft flush ruleset")
	s.awaitOnHotspot(t, guestToLAN+" | grep hello")
	s.await(t, lanToDevice)
	checkInFromLAN(true)

	// An address in the hotspot's range is not enough either.
	borrowed := s.settings.HotspotPrefix().Addr().Next()
	for slices.Contains(s.leases, borrowed) {
		borrowed = borrowed.Next()
	}
	s.run(t, `ip -n lan address add $1 dev cable; ip -n lan route add $2 via $3 src $1; ip route add $1 via $4`,
		borrowed.String(), s.hotspot(), lanDevice, lanHost)
	s.await(t, lanToDevice)
	checkInFromLAN(true)

	s.run(t, "echo 0 >/proc/sys/net/ipv4/ip_forward; device nft -f - </run/firewall; ip link delete lan0")
}
