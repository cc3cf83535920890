// Package wifitest is a mock NetworkManager on a private bus. It records what
// it is asked, and touches no interface.
package wifitest

import (
	"errors"
	"sync"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/spotr-project/spotr/tools/test/rig/isolate"
)

const (
	nm     = "org.freedesktop.NetworkManager"
	root   = "/org/freedesktop/NetworkManager"
	wired  = root + "/Devices/1"
	radio  = root + "/Devices/2"
	point  = root + "/AccessPoint/1"
	active = root + "/ActiveConnection/1"
)

// A Network is the one that the mock's radio finds, once asked to scan.
type Network struct {
	SSID, Passphrase string
	Flags, RSN       uint32
}

// A Log is what the mock has been asked.
type Log struct {
	// Settings has keys such as "ipv4.method" and "options.persist".
	Settings      map[string]any
	Joins, Leaves int
}

// A Mock is a running NetworkManager.
type Mock struct {
	network Network

	mu      sync.Mutex
	log     Log
	scanned bool
	states  []uint32 // those still to come of the active connection
}

// Start puts a mock on a new system bus.
func Start(t *testing.T, network Network) *Mock {
	t.Helper()
	isolate.Bus(t)
	conn, err := dbus.ConnectSystemBus()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	m := &Mock{network: network}
	_, err = conn.RequestName(nm, 0)
	err = errors.Join(err,
		conn.ExportMethodTable(map[string]any{
			"GetDevices":                func() ([]dbus.ObjectPath, *dbus.Error) { return []dbus.ObjectPath{wired, radio}, nil },
			"AddAndActivateConnection2": m.activate, "DeactivateConnection": m.deactivate,
		}, root, nm),
		conn.ExportMethodTable(map[string]any{"RequestScan": m.scan}, radio, nm+".Device.Wireless"))
	for _, path := range []dbus.ObjectPath{wired, radio, point, active} {
		get := func(kind, name string) (dbus.Variant, *dbus.Error) {
			return m.get(string(path) + " " + kind + "." + name)
		}
		err = errors.Join(err, conn.ExportMethodTable(map[string]any{"Get": get}, path, "org.freedesktop.DBus.Properties"))
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// Log returns what has been asked so far.
func (m *Mock) Log() Log {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.log
}

func (m *Mock) scan(map[string]dbus.Variant) *dbus.Error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.scanned = true
	return nil
}

func (m *Mock) get(key string) (dbus.Variant, *dbus.Error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if key == active+" "+nm+".Connection.Active.State" && len(m.states) > 0 {
		state := m.states[0]
		m.states = m.states[1:]
		return dbus.MakeVariant(state), nil
	}
	points := []dbus.ObjectPath{}
	if m.scanned {
		points = append(points, point)
	}
	value, ok := map[string]any{
		wired + " " + nm + ".Device.DeviceType": uint32(1), wired + " " + nm + ".Device.State": uint32(100),
		radio + " " + nm + ".Device.DeviceType": uint32(2), radio + " " + nm + ".Device.State": uint32(30),
		radio + " " + nm + ".Device.Wireless.AccessPoints": points,
		point + " " + nm + ".AccessPoint.Ssid":             []byte(m.network.SSID),
		point + " " + nm + ".AccessPoint.Strength":         byte(70),
		point + " " + nm + ".AccessPoint.Flags":            m.network.Flags,
		point + " " + nm + ".AccessPoint.RsnFlags":         m.network.RSN,
	}[key]
	if !ok {
		return dbus.Variant{}, dbus.MakeFailedError(errors.New("no such property"))
	}
	return dbus.MakeVariant(value), nil
}

func (m *Mock) activate(settings map[string]map[string]dbus.Variant, device, ap dbus.ObjectPath, options map[string]dbus.Variant,
) (stored, activation dbus.ObjectPath, result map[string]dbus.Variant, _ *dbus.Error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if device != radio || ap != point {
		return "", "", nil, dbus.MakeFailedError(errors.New("no such device or access point"))
	}
	settings["options"] = options
	m.log.Joins++
	m.log.Settings = map[string]any{}
	for section, values := range settings {
		for name, value := range values {
			m.log.Settings[section+"."+name] = value.Value()
		}
	}
	m.states = []uint32{1, 2}
	if psk, _ := m.log.Settings["802-11-wireless-security.psk"].(string); psk != m.network.Passphrase {
		m.states = []uint32{1} // A volatile connection that fails is gone.
	}
	return root + "/Settings/1", active, map[string]dbus.Variant{}, nil
}

func (m *Mock) deactivate(path dbus.ObjectPath) *dbus.Error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if path == active {
		m.log.Leaves++
	}
	return nil
}
