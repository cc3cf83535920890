package world

import (
	"context"
	"fmt"
	"net"
	"path/filepath"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision"
)

// A Provider is a real one. Its staff's methods work while it is stopped, too.
type Provider struct {
	*provision.Provider
	Address string
	Dir     string
	Clock   Clock
	Log     *Log

	callers Log

	w      *World
	server *process
	front  *front // nil until something is intercepted
}

// NewProvider starts a provider that has nothing to do with any other.
func (w *World) NewProvider() *Provider {
	w.t.Helper()
	p := &Provider{Address: w.host("provider") + ":443", Dir: filepath.Join(w.t.TempDir(), "provider"), w: w}
	p.Log = w.newLog(p.Address)
	w.Must(provision.Init(w.t.Context(), p.Dir, "https://"+p.Address))
	p.Provider = p.open()
	w.t.Cleanup(func() {
		p.Stop()
		w.Must(p.Close())
	})
	p.Start()
	return p
}

func (p *Provider) open() *provision.Provider {
	p.w.t.Helper()
	// Not the test's context: that ends before the parties are stopped in order.
	opened, err := provision.Open(context.Background(), p.Dir, provision.Options{Now: p.Clock.Now, Log: p.Log.logger()})
	p.w.Must(err)
	return opened
}

// Start serves again after Stop.
func (p *Provider) Start() {
	at := p.Address
	if p.front != nil {
		at = p.front.behind
		p.front.start()
	}
	listener := noting{p.w.Net.Listen(at), &p.callers}
	p.server = p.w.start(func(ctx context.Context) error { return p.Serve(ctx, listener) })
}

// Stop drops the provider's connections, and has new ones refused.
func (p *Provider) Stop() {
	if p.front != nil {
		p.front.server.stop()
	}
	p.server.stop()
	p.server = nil
}

// Invite returns the invite of a new account.
func (p *Provider) Invite() trust.Invite {
	p.w.t.Helper()
	invite, err := p.InviteGuest(p.w.t.Context(), p.w.host("account"))
	p.w.Must(err)
	return invite
}

// Callers returns the host at the far end of every connection so far, in order.
func (p *Provider) Callers() []string { return strings.Fields(p.callers.String()) }

// noting is a listener that writes down who connects.
type noting struct {
	net.Listener
	log *Log
}

func (l noting) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err == nil {
		host, _, _ := strings.Cut(conn.RemoteAddr().String(), ":")
		fmt.Fprintln(l.log, host)
	}
	return conn, err
}
