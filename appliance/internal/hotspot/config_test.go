package hotspot

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/webcert"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
)

func TestPresharedKey(t *testing.T) {
	const want = "f42c6fc52df0ebef9ebb4b90b38a5f902e83fe1b135a70e23aed762e9710a12e" // IEEE 802.11's first vector
	for _, passphrase := range []string{"password", strings.ToUpper(want)} {
		if got, err := presharedKey("IEEE", passphrase); got != want || err != nil {
			t.Errorf("%s: %s, %v", passphrase, got, err)
		}
	}
}

func TestNamesAndPassphrasesStayOutOfConfigs(t *testing.T) {
	const ssid, passphrase = "Zé's $\"\n", "$(Zed)\"\n#'x"
	hostapd, _ := hostapdConfig(setup.File{Hotspot: setup.Hotspot{SSID: ssid, Passphrase: passphrase}}, "/run", 2412, 8)
	supplicant, _ := supplicantConfig(setup.Uplink{SSID: ssid, Passphrase: passphrase}, "/run", nil)
	for _, config := range []string{hostapd, supplicant} {
		if strings.ContainsAny(config, "Z$'\"") || !strings.Contains(config, "=5ac3a927732024220a\n") || !strings.Contains(config, "psk=") {
			t.Error(config)
		}
	}
	if open, _ := hostapdConfig(setup.File{}, "/run", 2412, 8); strings.Contains(open, "wpa") || !strings.Contains(open, "\nap_isolate=1\n") {
		t.Error(open)
	}
}

func TestThePoolFillsTheNetwork(t *testing.T) {
	if config := dnsmasqConfig(netip.MustParsePrefix("172.16.5.9/22"), "/run", webcert.Site{}, false); !strings.Contains(config, "dhcp-range=172.16.4.1,172.16.7.254,255.255.252.0,") {
		t.Error(config)
	}
}

func TestOutputIsMasked(t *testing.T) {
	for text, want := range map[string]string{
		"spotr0: STA 02:00:00:00:00:4D left\n":                    ": spotr0: STA [hidden] left",
		"from 10.74.20.77 or fe80::1\n":                           ": from [hidden] or [hidden]",
		"Invalid PSK '" + strings.Repeat("ab", 32) + "'\n":        ": Invalid PSK '[hidden]'",
		"long" + strings.Repeat(" ", 190) + "02:00:00:00:00:4d\n": ": long",
		"nl80211: no\x1b\nspotr0: AP-DISABLED\n10.74.2":           ": nl80211: no",
		"1\n2\n3\n4\n5\n6\n":                                      ": 2; 3; 4; 5; 6",
	} {
		var o output
		for i := range len(text) {
			_, _ = o.Write([]byte{text[i]})
		}
		if got := o.lastWords(); got != want {
			t.Errorf("%q gave %q", text, got)
		}
	}
}
