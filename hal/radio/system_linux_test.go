package radio

import (
	"errors"
	"maps"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"testing/synctest"

	"github.com/mdlayher/wifi"
	"github.com/vishvananda/netlink"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAHungDriverHoldsFewThreadsAndNoCaller(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, release, entered := System().(*system), make(chan struct{}), make(chan struct{}, 3*maxCalls)
		for range cap(entered) {
			if _, err := bounded(s, queryTime, func() (int, error) { entered <- struct{}{}; <-release; return 1, nil }); !errors.Is(err, ErrHung) {
				t.Fatalf("got %v", err)
			}
		}
		if len(entered) != maxCalls {
			t.Errorf("%d calls are stuck", len(entered))
		}
		close(release)
		if n, err := bounded(s, queryTime, func() (int, error) { return 7, nil }); n != 7 || err != nil {
			t.Errorf("after recovery: %d, %v", n, err)
		}
	})
}

func TestDescribe(t *testing.T) {
	class := t.TempDir()
	must(t, os.MkdirAll(class+"/phy3/device", 0o700))
	must(t, os.Symlink("../../bus/sdio", class+"/phy3/device/subsystem"))
	must(t, os.Symlink("../../bus/sdio/drivers/brcmfmac", class+"/phy3/device/driver"))
	ap, station := []wifi.InterfaceType{wifi.InterfaceTypeAP}, []wifi.InterfaceType{wifi.InterfaceTypeStation}
	phy := &wifi.PHY{
		Index: 3, Name: "phy3", SupportedIftypes: ap,
		InterfaceCombinations: []wifi.InterfaceCombination{{Total: 4, CombinationLimits: []wifi.InterfaceCombinationLimit{{InterfaceTypes: station, Max: 1}, {InterfaceTypes: ap, Max: 1}}}},
		BandAttributes: []wifi.BandAttributes{{FrequencyAttributes: []wifi.FrequencyAttrs{
			{Frequency: 2412}, {Frequency: 2467, NoIR: true}, {Frequency: 2484, Disabled: true}, {Frequency: 5260, RadarDetection: true},
		}}},
	}
	if got := describe(phy, class); !reflect.DeepEqual(got, Device{ID: 3, OnBoard: true, CanHost: true, CanShare: true, Capacity: 7, Frequencies: []int{2412}}) {
		t.Errorf("on board: %+v", got)
	}
	phy.Name = "phy4"
	phy.InterfaceCombinations[0].CombinationLimits = []wifi.InterfaceCombinationLimit{{InterfaceTypes: append(ap, station...), Max: 1}}
	if got := describe(phy, class); got.OnBoard || got.CanShare || got.Capacity != usualCapacity {
		t.Errorf("an adapter with one mode at a time: %+v", got)
	}
}

func TestOnlyEthernetWithACarrierIsWired(t *testing.T) {
	class := t.TempDir()
	for _, link := range []struct {
		name  string
		files map[string]string
		want  bool
	}{
		{"br0", map[string]string{"type": "1\n", "carrier": "1\n"}, false},
		{"uplink0", map[string]string{"type": "1\n", "carrier": "1\n", "device": "", "phy80211": ""}, false},
		{"eth0", map[string]string{"type": "1\n", "carrier": "0\n", "device": ""}, false},
		{"usb0", map[string]string{"type": "1\n", "carrier": "1\n", "device": ""}, true},
	} {
		must(t, os.Mkdir(filepath.Join(class, link.name), 0o700))
		for name, text := range link.files {
			must(t, os.WriteFile(filepath.Join(class, link.name, name), []byte(text), 0o600))
		}
		if got, err := wired(class); got != link.want || err != nil {
			t.Errorf("with %s: %v, %v", link.name, got, err)
		}
	}
}

func TestOnlyResolvedNeighboursCount(t *testing.T) {
	mac := MAC{2, 0, 0, 0, 0, 1}
	got := resolved([]netlink.Neigh{
		{IP: net.IPv4(10, 0, 0, 2), HardwareAddr: mac[:], State: netlink.NUD_STALE},
		{IP: net.IPv4(10, 0, 0, 3), HardwareAddr: mac[:], State: netlink.NUD_FAILED},
		{IP: net.IPv4(10, 0, 0, 4), State: netlink.NUD_REACHABLE},
	})
	if !maps.Equal(got, map[netip.Addr]MAC{netip.MustParseAddr("10.0.0.2"): mac}) {
		t.Error(got)
	}
}
