package guest_test

import (
	"context"
	"io"
	"net"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

const proxyAddress = "proxy.test:9050"

// addresses is a list that is safe for concurrent use.
type addresses struct {
	mu   sync.Mutex
	list []string
}

func (a *addresses) add(address string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.list = append(a.list, address)
}

// expectOnly checks that the list has this address and no other, and empties it.
func (a *addresses) expectOnly(t *testing.T, want string) {
	t.Helper()
	a.mu.Lock()
	defer a.mu.Unlock()
	if !slices.Equal(slices.Compact(a.list), []string{want}) {
		t.Fatalf("got the addresses %q, want only %q", a.list, want)
	}
	a.list = nil
}

// socks serves one SOCKS5 CONNECT (RFC 1928), if its target is a host name.
func socks(w *world.World, client net.Conn, asked *addresses) {
	defer client.Close()
	read := func(n byte) []byte {
		data := make([]byte, n)
		_, _ = io.ReadFull(client, data) // A short read leaves zeros, which are refused below.
		return data
	}
	read(read(2)[1])
	_, _ = client.Write([]byte{5, 0})
	if string(read(4)) != "\x05\x01\x00\x03" {
		asked.add("not a host name")
		return
	}
	host, port := read(read(1)[0]), read(2)
	target := net.JoinHostPort(string(host), strconv.Itoa(int(port[0])<<8|int(port[1])))
	asked.add(target)
	server, err := w.Net.Dialer("proxy.test")(context.Background(), "tcp", target)
	if err != nil {
		return
	}
	_, _ = client.Write([]byte{5, 0, 0, 1, 0, 0, 0, 0, 0, 0})
	go func() {
		defer server.Close()
		_, _ = io.Copy(server, client)
	}()
	_, _ = io.Copy(client, server)
}

func TestProxyCarriesEveryCallToTheProvider(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		var asked, dialled addresses
		listener := w.Net.Listen(proxyAddress)
		defer listener.Close()
		go func() {
			for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
				go socks(w, conn, &asked)
			}
		}()
		phone := w.Phone(new(guest.Memory))
		options := phone.Options
		options.DialProvider = func(ctx context.Context, network, address string) (net.Conn, error) {
			dialled.add(address)
			return phone.Options.DialProvider(ctx, network, address)
		}
		ctx, g := t.Context(), guest.New(phone.Storage, options)
		w.Refused(g.SetProxy("http://"+proxyAddress), nil, "not a SOCKS5 proxy")
		w.Must(g.SetProxy("socks5://" + proxyAddress))

		w.Must(g.Enroll(ctx, w.Provider.Invite()))
		asked.expectOnly(t, w.Provider.Address)
		dialled.expectOnly(t, proxyAddress)

		w.Skip(31 * world.Day)
		g = guest.New(phone.Storage, options)
		w.Must(g.Renew(ctx))
		asked.expectOnly(t, w.Provider.Address)
		dialled.expectOnly(t, proxyAddress)

		w.Must(listener.Close())
		w.Skip(31 * world.Day)
		w.Refused(g.Renew(ctx), nil, proxyAddress)
		dialled.expectOnly(t, proxyAddress)

		w.Must(g.SetProxy(""))
		w.Must(g.Renew(ctx))
		dialled.expectOnly(t, w.Provider.Address)
	})
}
