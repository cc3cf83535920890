package world

import (
	"context"
	"net"
	"sync/atomic"

	"github.com/spotr-project/spotr/appliance/protocol/https"
)

// Replica serves the provider's folder a second time, and returns the address.
func (p *Provider) Replica() string {
	w, address := p.w, p.w.host("replica")+":443"
	w.t.Helper()
	replica := p.open()
	listener := w.Net.Listen(address)
	server := w.start(func(ctx context.Context) error { return replica.Serve(ctx, listener) })
	w.t.Cleanup(func() {
		server.stop()
		w.Must(replica.Close())
	})
	return address
}

// inTurn is a balancer over the addresses. With none, it changes nothing.
func inTurn(dial https.Dial, addresses []string) https.Dial {
	var dialled atomic.Int32
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		if len(addresses) > 0 {
			address = addresses[int(dialled.Add(1)-1)%len(addresses)]
		}
		return dial(ctx, network, address)
	}
}
