package wifi

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/godbus/dbus/v5"
)

const (
	nm     = "org.freedesktop.NetworkManager"
	nmPath = "/org/freedesktop/NetworkManager"

	deviceWiFi        = 2
	deviceUnavailable = 20 // and every lower state
	stateActivated    = 2  // higher states are on the way down

	scanTimeout  = 15 * time.Second
	joinTimeout  = 45 * time.Second
	leaveTimeout = 5 * time.Second
	pollInterval = 100 * time.Millisecond
)

// Join has NetworkManager join a network with a fresh random MAC address and a
// profile that is never saved. It returns once the machine has an address there.
func Join(ctx context.Context, ssid string, passphrase Passphrase) (_ Visit, err error) {
	if err := CheckSSID(ssid); err != nil {
		return Visit{}, err
	}
	conn, err := dbus.ConnectSystemBus()
	if err != nil {
		return Visit{}, fmt.Errorf("cannot reach NetworkManager (%w): join the Wi-Fi yourself, with a random MAC address", err)
	}
	defer func() {
		if err != nil {
			_ = conn.Close() // That ends any activation, too.
		}
	}()
	b := bus{conn}
	ap, err := b.scan(ctx, ssid)
	if err != nil {
		return Visit{}, err
	}
	settings, err := profile(ssid, ap, passphrase)
	if err != nil {
		return Visit{}, err
	}

	ctx, cancel := context.WithTimeout(ctx, joinTimeout)
	defer cancel()
	var (
		stored, active dbus.ObjectPath
		result         section
	)
	options := section{"persist": dbus.MakeVariant("volatile"), "bind-activation": dbus.MakeVariant("dbus-client")}
	err = b.call(ctx, nmPath, nm+".AddAndActivateConnection2", settings, ap.device, ap.path, options).Store(&stored, &active, &result)
	if err != nil {
		return Visit{}, fmt.Errorf("cannot join %q through NetworkManager: %w", ssid, err)
	}
	if err := b.awaitActive(ctx, active); err != nil {
		_ = b.deactivate(active) // It is usually gone already.
		return Visit{}, fmt.Errorf("cannot join %q: %w: check the passphrase, or move closer", ssid, err)
	}
	return Visit{func() error { return errors.Join(b.deactivate(active), conn.Close()) }}, nil
}

type bus struct{ conn *dbus.Conn }

func (b bus) call(ctx context.Context, path dbus.ObjectPath, method string, args ...any) *dbus.Call {
	return b.conn.Object(nm, path).CallWithContext(ctx, method, 0, args...)
}

// property returns the zero value for an object that has gone.
func property[T any](ctx context.Context, b bus, path dbus.ObjectPath, kind, name string) (value T) {
	var variant dbus.Variant
	if b.call(ctx, path, "org.freedesktop.DBus.Properties.Get", nm+kind, name).Store(&variant) == nil {
		value, _ = variant.Value().(T)
	}
	return value
}

func (b bus) awaitActive(ctx context.Context, active dbus.ObjectPath) error {
	for {
		switch state := property[uint32](ctx, b, active, ".Connection.Active", "State"); {
		case ctx.Err() != nil:
			return errors.New("it took too long")
		case state == stateActivated:
			return nil
		case state == 0 || state > stateActivated:
			return errors.New("the connection failed")
		}
		time.Sleep(pollInterval)
	}
}

// deactivate has a deadline of its own, so that it works after Ctrl-C.
func (b bus) deactivate(active dbus.ObjectPath) error {
	ctx, cancel := context.WithTimeout(context.Background(), leaveTimeout)
	defer cancel()
	return b.call(ctx, nmPath, nm+".DeactivateConnection", active).Err
}

type accessPoint struct {
	device, path dbus.ObjectPath
	strength     byte
	flags, rsn   uint32
}

// scan finds the strongest access point of a network. It never probes for the
// name, which would broadcast it.
func (b bus) scan(ctx context.Context, ssid string) (accessPoint, error) {
	ctx, cancel := context.WithTimeout(ctx, scanTimeout)
	defer cancel()
	radios, err := b.radios(ctx)
	if err != nil {
		return accessPoint{}, err
	}
	for asked := false; ctx.Err() == nil; asked = true {
		var best accessPoint
		for _, radio := range radios {
			for _, path := range property[[]dbus.ObjectPath](ctx, b, radio, ".Device.Wireless", "AccessPoints") {
				if string(property[[]byte](ctx, b, path, ".AccessPoint", "Ssid")) != ssid {
					continue
				}
				if strength := property[byte](ctx, b, path, ".AccessPoint", "Strength"); strength >= best.strength {
					best = accessPoint{
						radio, path, strength,
						property[uint32](ctx, b, path, ".AccessPoint", "Flags"),
						property[uint32](ctx, b, path, ".AccessPoint", "RsnFlags"),
					}
				}
			}
		}
		if best.path != "" {
			return best, nil
		}
		if !asked {
			for _, radio := range radios {
				b.call(ctx, radio, nm+".Device.Wireless.RequestScan", section{}) // Refused if one is under way.
			}
		}
		time.Sleep(3 * pollInterval)
	}
	return accessPoint{}, fmt.Errorf("no Wi-Fi named %q is in range: check the spelling and capitals, or move closer", ssid)
}

func (b bus) radios(ctx context.Context) (radios []dbus.ObjectPath, _ error) {
	var devices []dbus.ObjectPath
	if err := b.call(ctx, nmPath, nm+".GetDevices").Store(&devices); err != nil {
		return nil, fmt.Errorf("cannot reach NetworkManager (%w): join the Wi-Fi yourself, with a random MAC address", err)
	}
	for _, device := range devices {
		if property[uint32](ctx, b, device, ".Device", "DeviceType") == deviceWiFi &&
			property[uint32](ctx, b, device, ".Device", "State") > deviceUnavailable {
			radios = append(radios, device)
		}
	}
	if len(radios) == 0 {
		return nil, errors.New("no Wi-Fi device is ready in NetworkManager: turn Wi-Fi on")
	}
	return radios, nil
}
