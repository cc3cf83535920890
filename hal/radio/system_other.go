//go:build !linux

package radio

import (
	"context"
	"errors"
	"net/netip"
)

var errNotLinux = errors.New("a hotspot needs Linux; try --no-hardware")

// System returns the machine's own Wi-Fi. Outside Linux every method fails.
func System() Radio { return absent{} }

type absent struct{}

func (absent) Devices() ([]Device, error)                      { return nil, errNotLinux }
func (absent) Permit(string) error                             { return errNotLinux }
func (absent) Arrange(Layout, netip.Prefix) error              { return errNotLinux }
func (absent) Scan(context.Context, string) ([]Network, error) { return nil, errNotLinux }
func (absent) Heard(string) ([]Network, error)                 { return nil, errNotLinux }
func (absent) Joined() (int, error)                            { return 0, errNotLinux }
func (absent) Stations() ([]Station, error)                    { return nil, errNotLinux }
func (absent) Neighbours() (map[netip.Addr]MAC, error)         { return nil, errNotLinux }
func (absent) Wired() (bool, error)                            { return false, errNotLinux }
