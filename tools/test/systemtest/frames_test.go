package systemtest

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/socket"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// A step is a point in a session at which the venue waits for the guest.
type step struct {
	expects  wire.Kind
	patience time.Duration
	reach    func() *rogue.Session
}

func steps(t *testing.T, w *world.World, v *world.Venue, p *pass.Pass) []step {
	return []step{
		{session.KindHello, 10 * time.Second, v.Connect},
		{session.KindCommit, 10 * time.Minute, v.Greet},
		{session.KindAnswer, 5 * time.Second, func() *rogue.Session {
			s := v.Greet()
			_, err := rogue.Exchange[session.Challenge](t.Context(), s, session.Commit{Day: w.Today(), Points: make([][48]byte, 1)})
			w.Must(err)
			return s
		}},
		{session.KindSubmit, 30 * time.Second, func() *rogue.Session { return v.Arrive(p) }},
	}
}

// ended returns the venue's last word, once it has also hung up.
func ended(ctx context.Context, conn wire.Conn) error {
	_, refusal := session.ReceiveFrame(ctx, conn)
	start := time.Now()
	if _, err := conn.Receive(ctx); err == nil || time.Since(start) > 0 {
		return fmt.Errorf("the session went on for %v", time.Since(start))
	}
	return refusal
}

func TestBadFrameEndsThatSessionAlone(t *testing.T) {
	frame := func(version uint64, kind wire.Kind, body ...byte) []byte {
		return wire.Encode(wire.Frame{Version: version, Kind: kind, Body: body})
	}
	const emptyMap = 0xa0
	for name, c := range map[string]struct {
		frame func(expected wire.Kind) []byte
		want  error
		why   string
	}{
		"empty":          {func(wire.Kind) []byte { return nil }, session.Malformed, "malformed"},
		"not CBOR":       {func(wire.Kind) []byte { return []byte{0xff, 0xff} }, session.Malformed, "malformed"},
		"trailing bytes": {func(k wire.Kind) []byte { return append(frame(1, k, emptyMap), 0) }, session.Malformed, "extraneous"},
		"missing fields": {func(k wire.Kind) []byte { return frame(1, k, emptyMap) }, session.Malformed, "canonical"},
		"wrong version":  {func(k wire.Kind) []byte { return frame(2, k, emptyMap) }, session.WrongVersion, "got 2"},
		"unknown kind":   {func(wire.Kind) []byte { return frame(1, 200, emptyMap) }, session.Malformed, "out of order"},
		"out of order": {func(k wire.Kind) []byte {
			if k == session.KindHello {
				return wire.Pack(session.Answer{})
			}
			return wire.Pack(session.Hello{})
		}, session.Malformed, "out of order"},
		"a refusal": {func(wire.Kind) []byte {
			return wire.Pack(session.Refusal{Reason: session.AlreadyCounted, Detail: "the guest's own words"})
		}, session.Malformed, "out of order"},
		// The WebSocket itself says so, with its status 1009.
		"oversized": {func(wire.Kind) []byte { return make([]byte, session.MaxFrame+1) }, nil, "StatusMessageTooBig"},
	} {
		t.Run(name, func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				v, p, honest := w.Provider.Venue(cafe), w.Provider.Pass(), w.Provider.Pass()
				inProgress := v.Arrive(honest)
				for _, step := range steps(t, w, v, p) {
					s := step.reach()
					_ = s.Send(t.Context(), c.frame(step.expects)) // The venue may hang up before a large frame is all sent.
					w.Refused(ended(t.Context(), s), c.want, c.why)
				}
				_, err := inProgress.Vote(t.Context(), honest)
				w.Must(err)
				v.Expect(0, 1)
				counted(t, w, v, p)
			})
		})
	}
}

func TestTextFrameEndsThatSessionAlone(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, honest := w.Provider.Venue(cafe), w.Provider.Pass()
		inProgress := v.Arrive(honest)
		client := &http.Client{Transport: &http.Transport{DialContext: w.Net.Dialer("typist.test")}}
		ws, _, err := websocket.Dial(t.Context(), "ws://"+v.Address+session.CheckInPath, &websocket.DialOptions{HTTPClient: client}) //nolint:bodyclose // Dial closes it.
		w.Must(err)
		conn := socket.New(ws, session.MaxFrame)
		defer conn.Close()
		w.Must(ws.Write(t.Context(), websocket.MessageText, wire.Pack(session.Hello{})))
		w.Refused(ended(t.Context(), conn), session.Malformed, "text where binary was expected")
		_, err = inProgress.Vote(t.Context(), honest)
		w.Must(err)
		v.Expect(0, 1)
	})
}

func TestSenselessCommitments(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		silence := func(spoter.Challenge) (spoter.Answer, error) { return spoter.Answer{}, nil }
		for _, rounds := range []int{0, spoter.MaxRounds + 1} {
			err := v.Greet().Spoter(t.Context(), spoter.Commitments{Day: w.Today(), Points: make([][48]byte, rounds)}, silence)
			w.Refused(err, session.Malformed, "timed rounds")
		}
		// With the point at infinity for both, zero answers every challenge.
		infinity := [48]byte{0xc0}
		err := v.Greet().Spoter(t.Context(), spoter.Commitments{Day: w.Today(), Tag: infinity, Points: slices.Repeat([][48]byte{infinity}, 2)}, silence)
		w.Refused(err, session.BadProof, "the timed answer is wrong")
	})
}

func TestSilenceEndsASession(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(cafe), w.Provider.Pass()
		for _, step := range steps(t, w, v, p) {
			s, start := step.reach(), time.Now()
			w.Refused(ended(t.Context(), s), session.TimedOut, "nothing came")
			if waited := time.Since(start); waited != step.patience {
				t.Errorf("the venue waited %v for kind %d, want %v", waited, step.expects, step.patience)
			}
		}
		counted(t, w, v, p)
	})
}
