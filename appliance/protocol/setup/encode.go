package setup

import (
	"cmp"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"unicode"
)

// Encode returns f as a commented spotr.toml, secrets included. Settings that are
// not set appear as examples, commented out.
func (f File) Encode() []byte {
	b := fmt.Appendf(nil, `# Settings for one Spotr appliance. Copy this file to the SD card as spotr.toml.
# To use a line that starts with "#", delete the "#".
# Between quotes, write a backslash as \\ and a quote as \".
version = %d

# Which venue this file is for. The hotspot is named after it.
name = %s

# Where the provider is, and the key by which the appliance knows it.
provider = %s
provider_key = %s
`, cmp.Or(f.Version, Version), quote(f.Name), quote(f.Provider), quote(f.ProviderKey))
	if f.Token != "" {
		b = fmt.Appendf(b, `
# Secret. It enrols one appliance, once, and is then wiped from the card.
token = %s
`, quote(f.Token))
	}
	return fmt.Appendf(b, `
# The country whose radio rules apply.
%s

[uplink]
# The venue's own Wi-Fi. Leave it out if the appliance has an Ethernet cable.
%s
%s

[hotspot]
# The guests' Wi-Fi. It is open unless it has a passphrase.
%s
%s
%s
%s
%s
# Let guests use the internet, though never the venue's own network.
%s

[leds]
# What is wired to the header, if anything. The on-board LED always shows the state.
%s
%s
%s

[spoter]
# How fast a guest must answer to count as present: %d to %d milliseconds.
# A higher limit suits slow Wi-Fi, but admits guests from farther away.
limit_ms = %d
`,
		text("country", f.Country, "US"),
		text("ssid", f.Uplink.SSID, "The venue's network"), text("passphrase", f.Uplink.Passphrase, "its password"),
		text("ssid", f.Hotspot.SSID, f.HotspotSSID()), text("passphrase", f.Hotspot.Passphrase, "8 to 63 characters"),
		number("channel", f.Hotspot.Channel, 6), text("address", f.Hotspot.Address, defaultAddress), number("max_guests", f.Hotspot.MaxGuests, 7),
		line("internet", "true", f.Hotspot.Internet),
		text("status", f.LEDs.Status, "GPIO17"), text("fault", f.LEDs.Fault, "GPIO27"), text("button", f.LEDs.Button, "GPIO22"),
		minLimitMS, maxLimitMS, f.SpoterLimit().Milliseconds())
}

func text(key, value, example string) string {
	return line(key, quote(cmp.Or(value, example)), value != "")
}

func number(key string, value, example int) string {
	return line(key, strconv.Itoa(cmp.Or(value, example)), value != 0)
}

func line(key, value string, set bool) string {
	if !set {
		key = "# " + key
	}
	return key + " = " + value
}

// quote writes a TOML basic string that is one line and safe on a terminal.
func quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"', r == '\\':
			b.WriteByte('\\')
			b.WriteRune(r)
		case unicode.IsGraphic(r):
			b.WriteRune(r)
		case r <= 0xffff:
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			fmt.Fprintf(&b, `\U%08X`, r)
		}
	}
	b.WriteByte('"')
	return b.String()
}

// Describe lists the settings as understood, one a line. Of a secret it says only
// whether there is one.
func (f File) Describe() string {
	const unset = "not set"
	shown := func(value string) string {
		if value == "" {
			return unset
		}
		return quote(value)
	}
	secret := func(value string) string {
		if value == "" {
			return unset
		}
		return "set (hidden)"
	}
	count := func(n int) string {
		if n == 0 {
			return "automatic"
		}
		return strconv.Itoa(n)
	}
	var b strings.Builder
	for _, row := range [][2]string{
		{"version", strconv.Itoa(cmp.Or(f.Version, Version))},
		{"name", quote(f.Name)},
		{"provider", quote(f.Provider)},
		{"provider_key", quote(f.ProviderKey)},
		{"token", secret(f.Token)},
		{"country", shown(f.Country)},
		{"uplink.ssid", shown(f.Uplink.SSID)},
		{"uplink.passphrase", secret(f.Uplink.Passphrase)},
		{"hotspot.ssid", quote(f.HotspotSSID())},
		{"hotspot.passphrase", secret(f.Hotspot.Passphrase)},
		{"hotspot.channel", count(f.Hotspot.Channel)},
		{"hotspot.address", f.HotspotPrefix().String()},
		{"hotspot.max_guests", count(f.Hotspot.MaxGuests)},
		{"hotspot.internet", strconv.FormatBool(f.Hotspot.Internet)},
		{"leds.status", shown(f.LEDs.Status)},
		{"leds.fault", shown(f.LEDs.Fault)},
		{"leds.button", shown(f.LEDs.Button)},
		{"spoter.limit_ms", strconv.FormatInt(f.SpoterLimit().Milliseconds(), 10)},
	} {
		fmt.Fprintf(&b, "%-20s%s\n", row[0], row[1])
	}
	return b.String()
}

// String returns [File.Describe], which keeps secrets out of fmt's output.
func (f File) String() string { return f.Describe() }

// LogValue keeps secrets out of structured logs.
func (f File) LogValue() slog.Value { return slog.StringValue(f.Describe()) }
