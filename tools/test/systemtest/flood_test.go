package systemtest

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func connectFrom(t *testing.T, w *world.World, v *world.Venue, host string) *rogue.Session {
	s, err := rogue.Connect(t.Context(), v.Address, w.Net.Dialer(host))
	w.Must(err)
	t.Cleanup(s.Close)
	w.Wait(0)
	return s
}

func TestClientsWithNoPassCannotHoldEverySeat(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, homemade, p := w.Provider.Venue(cafe), w.NewProvider().Pass(), w.Provider.Pass()
		for range seats {
			v.Arrive(homemade)
		}
		start := time.Now()
		if v.Admit(1); time.Since(start) > 0 {
			t.Errorf("the guest waited %v", time.Since(start))
		}
		// Their head start runs out, and then a newer guest outlasts them.
		w.Wait(2 * time.Second)
		s := v.Connect()
		for range seats / 2 {
			v.Connect()
		}
		w.Must(s.Arrive(t.Context(), w.Provider.Anchor(), p, w.Today()))
		_, err := s.Vote(t.Context(), p)
		w.Must(err)
		v.Expect(0, 2)
	})
}

func TestChurnOfHellosEvictsOnlyItself(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(cafe), w.Provider.Pass()
		honest, first := v.Connect(), connectFrom(t, w, v, "flood.test")
		for range 2 * seats {
			_, err := rogue.Exchange[session.Offer](t.Context(), connectFrom(t, w, v, "flood.test"), session.Hello{})
			w.Must(err)
		}
		if first.Greet(t.Context(), w.Provider.Anchor()) == nil {
			t.Error("the flood's first session kept its seat")
		}
		w.Must(honest.Arrive(t.Context(), w.Provider.Anchor(), p, w.Today()))
		_, err := honest.Vote(t.Context(), p)
		w.Must(err)
	})
}

func TestChurnInTheLobbyEvictsOnlyItself(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		honest, err := w.Net.Dialer("honest.test")(t.Context(), "tcp", v.Address)
		w.Must(err)
		defer honest.Close()
		for range 3 * seats {
			conn, err := w.Net.Dialer("flood.test")(t.Context(), "tcp", v.Address)
			w.Must(err)
			defer conn.Close()
			w.Wait(0)
		}
		fmt.Fprintf(honest, "GET %s HTTP/1.1\r\nHost: venue\r\n\r\n", session.StatsPath)
		response, err := http.ReadResponse(bufio.NewReader(honest), nil)
		w.Must(err)
		if response.Body.Close(); response.StatusCode != http.StatusOK {
			t.Error(response.Status)
		}
	})
}

func TestPaperQueueKeepsItsSeats(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(teahouse), w.Provider.Pass()
		turn := v.Turn(p)
		w.Wait(3 * time.Second)
		for range seats + 1 {
			v.Connect()
		}
		w.Must(turn.Vote(t.Context(), p, 1))
	})
}

func TestSlowClientsHoldNoWorker(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		v.Admit(5)
		v.Expect(5, 0)
		start := time.Now()
		for range 8 {
			_, err := rogue.Exchange[session.Challenge](t.Context(), v.Greet(), session.Commit{Day: w.Today(), Points: make([][48]byte, 1)})
			w.Must(err)
		}
		// This one asks for more than the network holds, and reads none of it.
		const asked = 300
		reader, err := w.Net.Dialer("reader.test")(t.Context(), "tcp", v.Address)
		w.Must(err)
		defer reader.Close()
		for range asked {
			fmt.Fprintf(reader, "GET %s HTTP/1.1\r\nHost: venue\r\n\r\n", session.RecordsPath)
		}
		v.Admit(1)
		if len(v.Records()) != 1 || time.Since(start) > 0 {
			t.Errorf("others waited %v, or got no records", time.Since(start))
		}
		w.Wait(31 * time.Second)
		start = time.Now()
		if n, _ := io.Copy(io.Discard, reader); n > 256<<10 || time.Since(start) > 0 {
			t.Errorf("the slow reader was not dropped: it read %d bytes in %v", n, time.Since(start))
		}
	})
}

func TestFramesAreSmallUntilSpoterIsPassed(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		for s, want := range map[*rogue.Session]string{v.Greet(): "StatusMessageTooBig", v.Arrive(w.Provider.Pass()): "malformed"} {
			w.Must(s.Send(t.Context(), make([]byte, 4<<10+1)))
			w.Refused(ended(t.Context(), s), nil, want)
		}
	})
}

func TestPingsAreCounted(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		client := &http.Client{Transport: &http.Transport{DialContext: w.Net.Dialer("flood.test")}}
		ws, _, err := websocket.Dial(t.Context(), "ws://"+v.Address+session.CheckInPath, &websocket.DialOptions{HTTPClient: client}) //nolint:bodyclose // Dial closes it.
		w.Must(err)
		ctx, answered, start := ws.CloseRead(context.Background()), 0, time.Now()
		for answered < 100 && ws.Ping(ctx) == nil {
			answered++
		}
		if _ = ws.CloseNow(); answered != 64 || time.Since(start) > 0 {
			t.Errorf("%d pings were answered in %v, want 64 and then a hang-up", answered, time.Since(start))
		}
	})
}

func TestRoundsOutlastASpellOfDelay(t *testing.T) {
	for name, version := range firstAndSecondVersions {
		t.Run(name, func(t *testing.T) { outlastASpell(t, version) })
	}
}

func outlastASpell(t *testing.T, version uint8) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(provision.VenueSpec{Terms: version}), w.Provider.Pass()
		s, start := v.Greet(), time.Now()
		prover, last := s.Prover(p, w.Today()), start
		w.Must(s.Spoter(t.Context(), prover.Commitments(), func(c spoter.Challenge) (spoter.Answer, error) {
			if silence := time.Since(last); silence >= 100*time.Millisecond {
				t.Errorf("a phone would doze in %v of silence", silence)
			}
			if time.Since(start) < time.Second {
				time.Sleep(13 * time.Millisecond)
			}
			last = time.Now()
			return prover.Answer(c)
		}))
		_, err := s.Vote(t.Context(), p)
		w.Must(err)
	})
}
