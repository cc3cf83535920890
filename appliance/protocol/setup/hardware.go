package setup

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/language"
)

const (
	maxSSID        = 32 // bytes
	lastPin        = 27 // Higher ones run the SD card and the radio.
	defaultAddress = "10.74.20.1/24"
	// MaxGuests bounds hotspot.max_guests.
	MaxGuests = 200
)

// Hotspot describes the guests' Wi-Fi. Every field may be left zero.
type Hotspot struct {
	SSID       string `toml:"ssid"`
	Passphrase string `toml:"passphrase"` // a secret; without one the network is open
	Channel    int    `toml:"channel"`    // 1 to 13; zero picks the quietest
	Address    string `toml:"address"`    // the appliance's own, with the network's length
	MaxGuests  int    `toml:"max_guests"` // stations at once; zero suits the radio
	Internet   bool   `toml:"internet"`   // share the uplink with guests
}

// Uplink is the venue's own Wi-Fi, for an appliance with no Ethernet.
type Uplink struct {
	SSID       string `toml:"ssid"`
	Passphrase string `toml:"passphrase"` // a secret
}

// LEDs names what is wired to the header, by pin names such as GPIO17.
type LEDs struct {
	Status string `toml:"status"` // driven together with the on-board LED
	Fault  string `toml:"fault"`
	Button string `toml:"button"`
}

// HotspotSSID returns the name of the guests' Wi-Fi.
func (f File) HotspotSSID() string {
	if f.Hotspot.SSID != "" {
		return f.Hotspot.SSID
	}
	ssid := strings.Join(strings.FieldsFunc("Spotr "+f.Name, func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Z) }), " ")
	for len(ssid) > maxSSID {
		_, size := utf8.DecodeLastRuneInString(ssid)
		ssid = strings.TrimSpace(ssid[:len(ssid)-size])
	}
	return ssid
}

// HotspotPrefix returns the appliance's address on the hotspot, and the length of
// that network. It is invalid only for a File that CheckHardware refuses.
func (f File) HotspotPrefix() netip.Prefix {
	address := cmp.Or(f.Hotspot.Address, defaultAddress)
	if !strings.Contains(address, "/") {
		address += "/24"
	}
	prefix, _ := netip.ParsePrefix(address)
	return prefix
}

// tidyHardware forgives case and padding wherever they cannot be meant. In a
// network's name or passphrase they can.
func (f *File) tidyHardware() {
	if f.Country = strings.ToUpper(trim(f.Country)); f.Country == "UK" {
		f.Country = "GB"
	}
	f.Hotspot.Address = trim(f.Hotspot.Address)
	for _, pin := range []*string{&f.LEDs.Status, &f.LEDs.Fault, &f.LEDs.Button} {
		*pin = strings.ToUpper(strings.Join(strings.FieldsFunc(*pin, invisible), ""))
		if len(*pin) == len("GPIO04") {
			*pin = strings.Replace(*pin, "GPIO0", "GPIO", 1)
		}
	}
}

// CheckHardware checks the country, the two networks and the pins. Its errors
// repeat no passphrase.
func (f File) CheckHardware() error {
	if f.Country != "" && !isCountry(f.Country) {
		return errors.New(`country is not a country's two-letter code; write it like "US" or "DE"`)
	}
	if f.Uplink.SSID == "" && f.Uplink.Passphrase != "" {
		return errors.New("uplink.passphrase is set, but uplink.ssid is missing")
	}
	if c := f.Hotspot.Channel; c < 0 || c > 13 {
		return fmt.Errorf("hotspot.channel is %d; choose 1 to 13, or leave it out", c)
	}
	if n := f.Hotspot.MaxGuests; n < 0 || n > MaxGuests {
		return fmt.Errorf("hotspot.max_guests is %d; choose 1 to %d, or leave it out", n, MaxGuests)
	}
	p := f.HotspotPrefix()
	if a := p.Addr(); !a.Is4() || !a.IsPrivate() || p.Bits() < 16 || p.Bits() > 24 || a == p.Masked().Addr() || !p.Contains(a.Next()) {
		return errors.New("hotspot.address is not a private IPv4 address in a network of /16 to /24; write it like " + defaultAddress)
	}
	return cmp.Or(checkNetwork("hotspot", f.Hotspot.SSID, f.Hotspot.Passphrase), checkNetwork("uplink", f.Uplink.SSID, f.Uplink.Passphrase), f.LEDs.check())
}

func isCountry(code string) bool {
	region, err := language.ParseRegion(code)
	return err == nil && region.IsCountry() && region.String() == code
}

func checkNetwork(table, ssid, passphrase string) error {
	if len(ssid) > maxSSID {
		return fmt.Errorf("%s.ssid is %d bytes long, and Wi-Fi allows %d; accents and emoji take several each", table, len(ssid), maxSSID)
	}
	if strings.ContainsFunc(ssid+passphrase, unicode.IsControl) {
		return fmt.Errorf(`%s has a control character in its ssid or passphrase; write a backslash as \\`, table)
	}
	rawKey := len(passphrase) == 64 && strings.Trim(passphrase, "0123456789abcdefABCDEF") == ""
	if n := len(passphrase); n > 0 && (n < 8 || n > 63) && !rawKey {
		return fmt.Errorf("%s.passphrase must be 8 to 63 bytes long, or 64 hexadecimal digits", table)
	}
	return nil
}

func (l LEDs) check() error {
	pins := []string{l.Status, l.Fault, l.Button}
	for i, key := range []string{"status", "fault", "button"} {
		number, _ := strconv.ParseUint(strings.TrimPrefix(pins[i], "GPIO"), 10, 8)
		switch {
		case pins[i] == "":
		case pins[i] != fmt.Sprint("GPIO", number):
			return fmt.Errorf(`leds.%s is not a pin's name; write it like "GPIO17"`, key)
		case number > lastPin:
			return fmt.Errorf("leds.%s is not on the header, which ends at GPIO%d; give the GPIO number, not the pin's position", key, lastPin)
		case slices.Contains(pins[:i], pins[i]):
			return fmt.Errorf("leds.%s is on a pin that is taken", key)
		}
	}
	return nil
}
