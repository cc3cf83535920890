//go:build lab && linux

package lab

import (
	"fmt"
	"net"
	"net/netip"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
)

// venueWiFi is the network that disk/lab/bin/router offers.
var venueWiFi = setup.Uplink{SSID: "Venue's $Wi-Fi", Passphrase: "it's a $ecret"}

// A site is a venue with its card, its provider and its guests. It outlives a boot.
type site struct {
	*machine
	provider *provider
	card     card
	settings setup.File // as last edited
	token    string
	guests   []*guest
	// Every address that a guest has had.
	macs   []net.HardwareAddr
	leases []netip.Addr
}

// newSite returns a site whose machine is off and whose provider is down.
func newSite(t *testing.T, guests int) *site {
	s := &site{provider: newProvider(t)}
	s.card = s.provider.addVenue(t, "Zoe's $5 Café")
	s.edit(t, func(f *setup.File) {
		f.Country = "GB"
		f.LEDs = setup.LEDs{Status: fmt.Sprint("GPIO", statusPin), Fault: fmt.Sprint("GPIO", faultPin)}
		f.Spoter.LimitMS = 100 // Both ends of the round trip are emulated.
	})
	s.token = s.settings.Token
	s.provider.start(t)
	s.guests = enrol(t, s.provider, guests)
	s.provider.stop()
	return s
}

func (s *site) edit(t *testing.T, change func(*setup.File)) {
	s.card.edit(t, change)
	s.settings = s.card.settings(t)
}

// hotspot returns the appliance's own address on its hotspot.
func (s *site) hotspot() string { return s.settings.HotspotPrefix().Addr().String() }

// expectState waits for the first line of the status file.
func (s *site) expectState(t *testing.T, state string) {
	t.Helper()
	s.await(t, `status=$(device cat /boot/firmware/spotr-status.txt | tr -s ' '); echo "$status"; echo "$status" | grep -qx "Spotr: $1"`, state)
}

// step runs a subtest on which those after it depend.
func step(t *testing.T, name string, run func(*testing.T)) {
	t.Helper()
	if !t.Run(name, run) {
		t.FailNow()
	}
}
