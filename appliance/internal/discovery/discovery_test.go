package discovery

import (
	"context"
	"net/netip"
	"strings"
	"testing"
)

// A service that cannot be advertised opens no socket.
func TestBadOptionsAreReported(t *testing.T) {
	for _, c := range []struct{ name, address, want string }{
		{"Corner Café", "127.0.0.1:7420", "not an mDNS name"},
		{"spotr-1a2b3c", "[::1]:7420", "IPv4"},
		{"spotr-1a2b3c", "127.0.0.1:0", "a port"},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		var got error
		Advertise(ctx, Options{Name: c.name, Address: netip.MustParseAddrPort(c.address), Report: func(err error) {
			got = err
			cancel()
		}})
		if got == nil || !strings.Contains(got.Error(), c.want) {
			t.Errorf("%s at %s: got %v, want %q", c.name, c.address, got, c.want)
		}
	}
}
