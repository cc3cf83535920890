//go:build !linux

package mdns

import (
	"context"

	"golang.org/x/net/ipv4"
)

// outOf leaves the choice of interface to the socket's options.
func outOf(link) *ipv4.ControlMessage { return nil }

// watchLinks leaves the caller to its polling.
func watchLinks(context.Context, chan<- int) {}
