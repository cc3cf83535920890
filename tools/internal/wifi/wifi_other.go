//go:build !linux

package wifi

import (
	"context"
	"errors"
)

// Join works only on Linux.
func Join(context.Context, string, Passphrase) (Visit, error) {
	return Visit{}, errors.New("joining needs Linux with NetworkManager: join in the system's Wi-Fi settings, with a private or random address turned on")
}

// FactoryMAC can tell only on Linux.
func FactoryMAC(context.Context, string) (iface string, factory bool) { return "", false }
