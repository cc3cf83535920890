package wifi

import (
	"errors"
	"fmt"
	"regexp"

	"github.com/godbus/dbus/v5"
)

// Bits of an access point's Flags and RsnFlags.
const (
	flagPrivacy = 0x1
	flagPSK     = 0x100
	flagSAE     = 0x400
)

type section = map[string]dbus.Variant

var validPSK = regexp.MustCompile(`^([ -~]{8,63}|[0-9a-fA-F]{64})$`)

// profile is a connection that tells the network nothing lasting about this
// machine, and gives it no say in this machine's routes or DNS.
func profile(ssid string, ap accessPoint, passphrase Passphrase) (map[string]section, error) {
	v := dbus.MakeVariant
	p := map[string]section{
		"connection": {
			"id": v("Spotr check-in"), "type": v("802-11-wireless"), "autoconnect": v(false),
			"mdns": v(int32(0)), "llmnr": v(int32(0)),
		},
		"802-11-wireless": {"ssid": v([]byte(ssid)), "mode": v("infrastructure"), "assigned-mac-address": v("random")},
		"ipv4": {
			"method": v("auto"), "dhcp-send-hostname": v(false), "dhcp-client-id": v("mac"),
			"never-default": v(true), "ignore-auto-routes": v(true), "ignore-auto-dns": v(true),
		},
		"ipv6": {"method": v("disabled")},
	}
	var scheme string
	switch {
	case ap.rsn&flagPSK != 0:
		scheme = "wpa-psk"
	case ap.rsn&flagSAE != 0:
		scheme = "sae"
	case ap.flags&flagPrivacy == 0:
		return p, nil
	default:
		return nil, fmt.Errorf("%q is neither open nor WPA2 or WPA3 with a passphrase, so it is no venue's hotspot: check the name", ssid)
	}
	secret, err := passphrase()
	if err != nil {
		return nil, err
	}
	if secret == "" || scheme == "wpa-psk" && !validPSK.MatchString(secret) {
		return nil, errors.New("a Wi-Fi passphrase has 8 to 63 ASCII characters: ask the venue for it")
	}
	p["802-11-wireless-security"] = section{"key-mgmt": v(scheme), "psk": v(secret)}
	return p, nil
}
