//go:build !linux

package share

import (
	"context"
	"errors"
)

var errNotLinux = errors.New("sharing the uplink needs Linux")

type system struct{}

func (system) network() (network, error)          { return network{}, errNotLinux }
func (system) queue(int) error                    { return errNotLinux }
func (system) load(context.Context, string) error { return errNotLinux }
func (system) loaded() bool                       { return false }
func (system) forward(int, bool) error            { return errNotLinux }
