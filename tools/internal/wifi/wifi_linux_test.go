package wifi

import (
	"context"
	"net"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/tools/test/rig/isolate"
	"github.com/spotr-project/spotr/tools/test/rig/wifitest"
)

const ssid = `Spotr Café; $(x) "y"`

func TestJoinLeavesNoTrace(t *testing.T) {
	mock := wifitest.Start(t, wifitest.Network{SSID: ssid})
	visit, err := Join(t.Context(), ssid, nil) // An open network asks for no passphrase.
	if err != nil {
		t.Fatal(err)
	}
	log := mock.Log()
	for key, want := range map[string]any{
		"802-11-wireless.ssid": []byte(ssid), "802-11-wireless.assigned-mac-address": "random",
		"connection.autoconnect": false, "connection.mdns": int32(0), "connection.llmnr": int32(0),
		"ipv4.dhcp-send-hostname": false, "ipv4.dhcp-client-id": "mac", "ipv4.never-default": true,
		"ipv4.ignore-auto-dns": true, "ipv4.ignore-auto-routes": true, "ipv6.method": "disabled",
		"options.persist": "volatile", "options.bind-activation": "dbus-client",
	} {
		if got := log.Settings[key]; !reflect.DeepEqual(got, want) {
			t.Errorf("%s = %v, want %v", key, got, want)
		}
	}
	if err := visit.Leave(); err != nil || log.Leaves != 0 || mock.Log().Leaves != 1 {
		t.Errorf("left %d times before Leave and %d after: %v", log.Leaves, mock.Log().Leaves, err)
	}
}

func TestJoinWithPassphrase(t *testing.T) {
	for name, c := range map[string]struct {
		rsn                 uint32
		typed, scheme, fail string
	}{
		"WPA2":       {rsn: 0x188, typed: " open sesame", scheme: "wpa-psk"},
		"WPA3":       {rsn: 0x488, typed: " open sesame", scheme: "sae"},
		"wrong":      {rsn: 0x188, typed: "open sesame", scheme: "wpa-psk", fail: "connection failed: check the passphrase"},
		"short":      {rsn: 0x188, typed: "short", fail: "8 to 63"},
		"enterprise": {rsn: 0x288, fail: "no venue's hotspot"},
	} {
		t.Run(name, func(t *testing.T) {
			mock := wifitest.Start(t, wifitest.Network{SSID: ssid, Passphrase: " open sesame", Flags: 1, RSN: c.rsn})
			_, err := Join(t.Context(), ssid, func() (string, error) { return c.typed, nil })
			if (err == nil) != (c.fail == "") || err != nil && !strings.Contains(err.Error(), c.fail) {
				t.Errorf("got %v, want %q", err, c.fail)
			}
			if got, _ := mock.Log().Settings["802-11-wireless-security.key-mgmt"].(string); got != c.scheme {
				t.Errorf("joined with %q, want %q", got, c.scheme)
			}
		})
	}
}

func TestJoinSaysWhatIsMissing(t *testing.T) {
	isolate.Bus(t)
	if _, err := Join(t.Context(), ssid, nil); err == nil || !strings.Contains(err.Error(), "cannot reach NetworkManager") {
		t.Errorf("with no NetworkManager: %v", err)
	}
	mock := wifitest.Start(t, wifitest.Network{SSID: "Next door"})
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
	defer cancel()
	if _, err := Join(ctx, ssid, nil); err == nil || !strings.Contains(err.Error(), "in range") || mock.Log().Joins != 0 {
		t.Errorf("with only another network: %v", err)
	}
}

func TestIsFactory(t *testing.T) {
	maker, other, local := net.HardwareAddr{0, 1, 2, 3, 4, 5}, net.HardwareAddr{0, 1, 2, 9, 9, 9}, net.HardwareAddr{2, 1, 2, 3, 4, 5}
	for _, c := range []struct {
		current, permanent net.HardwareAddr
		want               bool
	}{{maker, maker, true}, {other, maker, false}, {local, local, true}, {maker, nil, true}, {local, nil, false}, {nil, nil, false}} {
		if got := isFactory(c.current, c.permanent); got != c.want {
			t.Errorf("isFactory(%v, %v) = %v", c.current, c.permanent, got)
		}
	}
}
