// Package wifi keeps a guest's Wi-Fi card from naming the guest to a venue.
//
// To join, it asks NetworkManager for a fresh random MAC address, in a profile that is
// never saved and is dropped if the program dies. DHCP sends no host name. The venue's
// routes and DNS servers are ignored, and IPv6, the resolver's mDNS and LLMNR are off.
package wifi

import (
	"fmt"
)

// CheckSSID refuses what cannot be a network's name.
func CheckSSID(ssid string) error {
	if len(ssid) < 1 || len(ssid) > 32 {
		return fmt.Errorf("a Wi-Fi name has 1 to 32 bytes, and %.40q has %d", ssid, len(ssid))
	}
	return nil
}

// A Passphrase is called at most once, and only if the network needs one.
type Passphrase func() (string, error)

// A Visit is a stay on a network.
type Visit struct{ leave func() error }

// Leave disconnects, which also deletes the profile. If the process ends
// first, NetworkManager does the same by itself.
func (v Visit) Leave() error { return v.leave() }
