package portal

import (
	"context"
	"net"
	"net/http"
	"net/netip"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/session"
)

// oneStation admits one address.
type oneStation netip.Addr

func (s oneStation) Admit(a netip.Addr) bool { return a == netip.Addr(s) }
func (oneStation) Finished(netip.Addr)       {}

func TestOnlyStationsGetPastTheGate(t *testing.T) {
	// A plain GET of the check-in route is asked to upgrade, if it gets that far.
	for station, want := range map[string]int{"127.0.0.1": http.StatusUpgradeRequired, "127.0.0.2": http.StatusForbidden} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		ctx, stop := context.WithCancel(t.Context())
		served := make(chan error)
		go func() { served <- (&Portal{Gate: oneStation(netip.MustParseAddr(station))}).Serve(ctx, listener) }()
		response, err := http.Get("http://" + listener.Addr().String() + session.CheckInPath)
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		stop()
		if err := <-served; err != nil || response.StatusCode != want {
			t.Errorf("with %s on the hotspot: status %d, error %v", station, response.StatusCode, err)
		}
	}
}
