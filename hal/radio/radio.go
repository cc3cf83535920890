// Package radio is the appliance's Wi-Fi hardware: what the kernel knows and does
// for it. Running an access point is left to hostapd.
package radio

import (
	"context"
	"errors"
	"net/netip"
	"time"
)

// The names that Arrange gives. The firewall and the network files rely on them.
const (
	HotspotLink = "spotr0"
	UplinkLink  = "uplink0"
)

// ErrHung means that the driver did not answer in time.
var ErrHung = errors.New("the Wi-Fi driver does not answer")

// A Radio is all of a board's Wi-Fi. Its methods may be called concurrently, return
// within a minute whatever the driver does, and name no station in an error.
type Radio interface {
	// Devices lists the radios, of which there are none until a driver has loaded.
	Devices() ([]Device, error)
	// Permit lifts soft rfkill blocks and sets the country; "" is the world domain.
	Permit(country string) error
	// Arrange makes the links of a layout and brings them up, with no access point
	// running, whatever was arranged before.
	Arrange(layout Layout, address netip.Prefix) error
	// Scan listens afresh on a link, and returns what Heard then would.
	Scan(ctx context.Context, link string) ([]Network, error)
	// Heard lists the networks found by recent scans, whoever made them.
	Heard(link string) ([]Network, error)
	// Joined returns the frequency of UplinkLink's network, or zero if it has none.
	Joined() (int, error)
	// Stations lists who is on HotspotLink.
	Stations() ([]Station, error)
	// Neighbours returns the IPv4 neighbour table of HotspotLink.
	Neighbours() (map[netip.Addr]MAC, error)
	// Wired reports whether an Ethernet port has a carrier.
	Wired() (bool, error)
}

// A Device is one radio.
type Device struct {
	ID          int // changes when the driver is reloaded
	OnBoard     bool
	CanHost     bool  // it can be an access point
	CanShare    bool  // and a station at the same time
	Capacity    int   // how many stations it can be trusted with
	Frequencies []int // in MHz: where it may start a network without a radar check
}

// NoDevice stands in a Layout for a link that is not wanted.
const NoDevice = -1

// A Layout says which Device carries each link.
type Layout struct{ Hotspot, Uplink int }

// Shared reports whether one radio carries both.
func (l Layout) Shared() bool { return l.Hotspot == l.Uplink }

// A Network is somebody's access point.
type Network struct {
	SSID      string
	Frequency int // MHz
	Signal    int // dBm; zero is unknown
}

// A MAC identifies a guest, and must never be logged or stored.
type MAC [6]byte

// A Station is a guest's device on the hotspot.
type Station struct {
	MAC    MAC
	Silent time.Duration // since its last frame
	Signal int           // dBm; zero is unknown, and all that some firmware gives
	Bytes  uint64        // sent and received since it joined; it may wrap round
}
