package world

import (
	"context"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/coder/websocket"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/socket"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/internal/demo/relay"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// Host serves a handler until the test ends, and returns its address.
func (w *World) Host(handler http.Handler) string {
	address := w.host("host") + ":80"
	w.t.Cleanup(w.serve(w.Net.Listen(address), handler).stop)
	return address
}

// Relay returns an address from which every round trip to the venue takes so
// much longer.
func (v *Venue) Relay(roundTrip time.Duration) string { return v.Delayed(relay.Adding(roundTrip)) }

// Delayed returns an address that holds whatever goes to or from the venue for
// the time that delay returns.
func (v *Venue) Delayed(delay func() time.Duration) string {
	w := v.w
	host := w.host("relay")
	listener := w.Net.Listen(host + ":80")
	dial := func(ctx context.Context) (net.Conn, error) { return w.Net.Dialer(host)(ctx, "tcp", v.Address) }
	w.t.Cleanup(w.start(func(ctx context.Context) error {
		relay.Serve(ctx, listener, dial, delay)
		return nil
	}).stop)
	return listener.Addr().String()
}

// maxPassed leaves room for a proof of the paper suite.
const maxPassed = 16 * session.MaxFrame

// A Middle is an address that passes sessions on to a venue, frame by frame.
type Middle struct {
	Address string
	edit    func(wire.Frame) []byte

	mu   sync.Mutex
	sent []wire.Frame
}

// Middle has each frame of the venue go through edit, which returns what the
// guest gets instead, or nil to hang up. A nil edit changes nothing. It does not
// run on the test's goroutine.
func (v *Venue) Middle(edit func(wire.Frame) []byte) *Middle {
	m := &Middle{edit: edit}
	if edit == nil {
		m.edit = wire.Encode[wire.Frame]
	}
	m.Address = v.w.Host(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		venue, err := rogue.Connect(r.Context(), v.Address, v.w.Net.Dialer("middle.test"))
		if err != nil {
			panic(http.ErrAbortHandler)
		}
		defer venue.Close()
		if ws, err := websocket.Accept(w, r, nil); err == nil {
			guest := socket.New(ws, maxPassed)
			defer guest.Close()
			for m.exchange(r.Context(), guest, venue) {
				continue
			}
		}
	}))
	return m
}

// exchange moves a guest's frame and the venue's reply. The two speak in turn,
// except that a Join is answered with both Ask and Chain.
func (m *Middle) exchange(ctx context.Context, guest, venue wire.Conn) bool {
	kind, ok := step(ctx, guest, venue, m.note)
	if ok && kind == session.KindJoin {
		_, ok = step(ctx, venue, guest, m.edit)
	}
	if ok {
		_, ok = step(ctx, venue, guest, m.edit)
	}
	return ok
}

func step(ctx context.Context, from, to wire.Conn, edit func(wire.Frame) []byte) (kind wire.Kind, ok bool) {
	data, err := from.Receive(ctx)
	if err != nil {
		return kind, false
	}
	frame, err := wire.ParseFrame(data)
	if err != nil {
		return kind, false
	}
	data = edit(frame)
	return frame.Kind, data != nil && to.Send(ctx, data) == nil
}

func (m *Middle) note(frame wire.Frame) []byte {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.sent = append(m.sent, frame)
	return wire.Encode(frame)
}

// Sent returns every frame that guests have sent, in order.
func (m *Middle) Sent() []wire.Frame {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.sent)
}

// Rewrite returns an edit for Middle that changes each M and no other message.
func Rewrite[M wire.Message](change func(*M)) func(wire.Frame) []byte {
	return func(frame wire.Frame) []byte {
		m, err := wire.Unpack[M](frame)
		if err != nil {
			return wire.Encode(frame)
		}
		change(&m)
		return wire.Pack(m)
	}
}

// Recarded returns an address at which the provider has rewritten the venue's card. If the
// card then names the provider's own key as the device's, the provider signs the offer too.
func (v *Venue) Recarded(edit func(*card.Card)) *Middle {
	provider, device := v.Provider.Keys().Signing, v.SigningKey()
	return v.Middle(Rewrite(func(o *session.Offer) {
		c, opening := must.Get(wire.Decode[card.Card](o.Card.Body)), must.Get(wire.Decode[session.Opening](o.Opening.Body))
		edit(&c)
		o.Card = wire.Sign(provider, c)
		opening.Card = o.Card.Digest()
		o.Opening = wire.Sign(device, opening)
		if c.Device == wire.PublicKeyOf(provider) {
			o.Opening = wire.Sign(provider, opening)
		}
	}))
}
