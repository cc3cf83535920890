// Package portal is what guests reach on the hotspot.
package portal

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/coder/websocket"
	"golang.org/x/sync/errgroup"

	"github.com/spotr-project/spotr/appliance/internal/checkin"
	"github.com/spotr-project/spotr/appliance/internal/checkin/fair"
	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/socket"
)

// maxPings bounds a session's WebSocket pings and pongs. "spotr room" sends 32.
const maxPings = 64

// A Gate knows who is on the hotspot.
type Gate interface {
	// Admit reports whether an address is that of an associated station.
	Admit(netip.Addr) bool
	// Finished says that a station's guest has been counted.
	Finished(netip.Addr)
}

// Portal serves a venue's check-ins, totals and status.
type Portal struct {
	Venue  *checkin.Venue
	Health *health.Model
	// Provider is the address of the provider, which serves the guests' app.
	Provider string
	// Web is nil for a portal without TLS. Port is the one that browsers are sent to.
	Web  Web
	Port string
	// Gate is nil where there is no hotspot, and then anyone is admitted.
	Gate Gate
	// Internet reports whether guests have the internet now. It is nil unless the uplink is shared.
	Internet func() bool

	presence presence
	worker   *fair.Workers // for handshakes and pages, so that neither waits for a proof
}

// Serve answers guests until ctx ends or a listener fails, and then waits for
// their sessions.
func (p *Portal) Serve(ctx context.Context, listeners ...net.Listener) error {
	group, ctx := errgroup.WithContext(ctx)
	var running sync.RWMutex // read-held by each request; the server forgets WebSockets
	p.worker = fair.NewWorkers(1)
	routes := p.routes(ctx)
	server := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			running.RLock()
			defer running.RUnlock()
			switch {
			case ctx.Err() != nil:
			case p.answerDevice(w, r):
			case p.Gate != nil && !p.Gate.Admit(addressOf(r)):
				http.Error(w, "join the venue's Spotr Wi-Fi to check in", http.StatusForbidden)
			default:
				routes.ServeHTTP(w, r)
			}
		}),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   30 * time.Second,
		IdleTimeout:    10 * time.Second,
		MaxHeaderBytes: 8 << 10,
		ConnContext:    withConn,
		ConnState:      newLobby().track,
		// net/http's own messages name the client's address.
		ErrorLog: slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
	}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	for _, listener := range listeners {
		if p.Web != nil {
			listener = eitherListener{listener, tlsConfig(p.Web.Certificate), p.worker}
		}
		group.Go(func() error { return server.Serve(listener) })
	}
	err := group.Wait()
	running.Lock()
	defer running.Unlock()
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// addressOf returns the zero address, which no gate admits, if there is none.
func addressOf(r *http.Request) netip.Addr {
	remote, _ := netip.ParseAddrPort(r.RemoteAddr)
	return remote.Addr().Unmap()
}

func (p *Portal) routes(ctx context.Context) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", p.serveStatus)
	mux.HandleFunc("GET "+session.CheckInPath, p.forApp(func(w http.ResponseWriter, r *http.Request) {
		p.serveSession(ctx, w, r)
	}))
	mux.Handle("GET "+session.StatsPath, p.forApp(published(p, p.stats)))
	mux.Handle("GET "+session.RecordsPath, p.forApp(published(p, p.records)))
	mux.Handle("OPTIONS "+session.StatsPath, p.forApp(preflight))
	mux.Handle("OPTIONS "+session.RecordsPath, p.forApp(preflight))
	return mux
}

// serveSession runs one check-in, which ends when ctx does.
func (p *Portal) serveSession(ctx context.Context, w http.ResponseWriter, r *http.Request) {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	pings := 0
	count := func(context.Context, []byte) bool {
		if pings++; pings > maxPings {
			hangUp()
		}
		return pings <= maxPings
	}
	r.Header.Del("Origin") // forApp has judged it, by a stricter rule than Accept's.
	ws, err := websocket.Accept(w, r, &websocket.AcceptOptions{
		OnPingReceived: count,
		OnPongReceived: func(ctx context.Context, payload []byte) { count(ctx, payload) },
	})
	if err != nil {
		return // Accept has answered.
	}
	p.presence.add(1)
	defer p.presence.add(-1)
	conn := socket.New(ws, session.MaxFrame)
	defer conn.Close()
	if p.Venue.Serve(ctx, conn, fair.HostOf(r.RemoteAddr)) && p.Gate != nil {
		p.Gate.Finished(addressOf(r))
	}
}
