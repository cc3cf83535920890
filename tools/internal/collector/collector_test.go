package collector_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coder/websocket"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/snapshot"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/collector"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

const address = "laptop:7421"

// start runs work meanwhile, and returns a wait for it.
func start[T any](work func() (T, error)) func() (T, error) {
	var (
		value T
		err   error
	)
	done := make(chan struct{})
	go func() {
		defer close(done)
		value, err = work()
	}()
	return func() (T, error) {
		<-done
		return value, err
	}
}

// collect starts a collector of 5, and returns a wait for its result.
func collect(t *testing.T, w *world.World) func() (schema.Histogram, error) {
	terms, err := snapshot.Terms{Schema: schema.Default(), Min: 5}.Verify()
	w.Must(err)
	listener := w.Net.Listen(address)
	return start(func() (schema.Histogram, error) {
		return collector.Run(t.Context(), listener, collector.Options{Terms: terms, Wait: 2 * time.Second, Timeout: 10 * time.Minute, Progress: io.Discard})
	})
}

func join(ctx context.Context, g *world.Guest, consent guest.Consent, progress func(int)) func() (guest.SnapshotResult, error) {
	result := start(func() (guest.SnapshotResult, error) { return g.JoinSnapshot(ctx, address, consent, progress) })
	synctest.Wait()
	return result
}

func neighbours(w *world.World, n int) (all []*world.Guest) {
	for i := range n {
		all = append(all, w.Provider.Guest(schema.Profile{"age": fmt.Sprint(20 + i), "gender": "female"}))
	}
	return all
}

func TestLatecomerWithholdingAndRest(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		all, result := neighbours(w, 6), collect(t, w)
		for _, g := range all[:5] {
			join(t.Context(), g, guest.Consent{}, nil)
		}
		time.Sleep(time.Second)
		request, err := all[5].LookSnapshot(t.Context(), address)
		w.Must(err)
		_, err = request.Answered(request.Consent("gendre"))
		w.Refused(err, nil, "the collector does not ask")
		own, err := join(t.Context(), all[5], request.Consent("gender"), nil)()
		w.Must(err)
		totals, err := result()
		w.Must(err)
		genders := totals.Dimensions[1].Buckets
		if totals.Guests != 6 || genders[0].Count != 5 || genders[len(genders)-1].Count != 1 || !reflect.DeepEqual(own.Totals, totals) {
			t.Errorf("the collector has %v, and a member %v", totals, own.Totals)
		}
		_, err = all[5].LookSnapshot(t.Context(), address)
		w.Refused(err, guest.ErrTooSoon, "15 min")
	})
}

func TestGuestHoldsToItsConsentAndMinimum(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g, result := neighbours(w, 1)[0], collect(t, w)
		request, err := g.LookSnapshot(t.Context(), address)
		w.Must(err)
		w.Must(g.SetProfile(schema.Profile{"age": "70"}))
		_, err = g.JoinSnapshot(t.Context(), address, request.Consent(), nil)
		w.Refused(err, guest.ErrTermsChanged, "")
		w.Must(g.SetMinK(6))
		_, err = g.JoinSnapshot(t.Context(), address, guest.Consent{}, nil)
		w.Refused(err, guest.ErrSmallSnapshot, "minimum is 6")
		w.Must(g.SetMinK(5))
		_, err = g.JoinSnapshot(t.Context(), address, guest.Consent{}, nil)
		w.Refused(err, snapshot.Over, "1 of the 5")
		_, err = result()
		w.Refused(err, collector.ErrTimeout, "after 10m")
	})
}

func TestFrozenMemberIsReplaced(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		all, result := neighbours(w, 6), collect(t, w)
		for _, g := range all[:4] {
			join(t.Context(), g, guest.Consent{}, nil)
		}
		frozen := join(t.Context(), all[4], guest.Consent{}, func(int) { time.Sleep(2 * snapshot.StepTime) })
		if _, err := frozen(); !errors.Is(err, snapshot.TimedOut) {
			t.Fatalf("the frozen member got %v", err)
		}
		join(t.Context(), all[5], guest.Consent{}, nil)
		if totals, err := result(); err != nil || totals.Guests != 5 {
			t.Errorf("got %v and %v", totals, err)
		}
	})
}

func TestRoundAtTheEndOfTheLongestWait(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		terms, err := snapshot.Terms{Schema: schema.Default(), Min: 5}.Verify()
		w.Must(err)
		all, listener := neighbours(w, 5), w.Net.Listen(address)
		result := start(func() (schema.Histogram, error) {
			return collector.Run(t.Context(), listener, collector.Options{Terms: terms, Wait: 2 * snapshot.MaxWait, Timeout: snapshot.MaxWait, Progress: io.Discard})
		})
		for _, g := range all[:4] {
			join(t.Context(), g, guest.Consent{}, nil)
		}
		_, err = join(t.Context(), all[4], guest.Consent{}, func(int) { time.Sleep(snapshot.MaxWait + snapshot.StepTime/2) })()
		w.Must(err)
		if totals, err := result(); err != nil || totals.Guests != 5 {
			t.Errorf("got %v and %v", totals, err)
		}
	})
}

// full is a Storage that cannot be written.
type full struct{ guest.Storage }

func (full) Update(func([]byte) ([]byte, error)) error { return errors.New("the disk is full") }

func TestNoShareLeavesUnnoted(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		all, result := neighbours(w, 5), collect(t, w)
		unnoted := join(t.Context(), w.Phone(full{all[0].Storage}), guest.Consent{}, nil)
		var other func() (guest.SnapshotResult, error)
		for _, g := range all[1:] {
			other = join(t.Context(), g, guest.Consent{}, nil)
		}
		_, err := unnoted()
		w.Refused(err, nil, "the disk is full")
		_, err = other()
		w.Refused(err, guest.ErrShareSpent, "gave no share")
		_, err = result()
		w.Refused(err, snapshot.ErrSpoiled, "")
	})
}

func TestIdleAndOversizedConnectionsAreClosed(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		collect(t, w)
		client := &http.Client{Transport: &http.Transport{DialContext: w.Net.Dialer("stranger")}}
		closedAfter := func(frame []byte) time.Duration {
			ws, _, err := websocket.Dial(t.Context(), "ws://"+address+snapshot.Path, &websocket.DialOptions{HTTPClient: client}) //nolint:bodyclose // Dial closes it.
			w.Must(err)
			defer ws.CloseNow() //nolint:errcheck // The collector has closed it.
			began := time.Now()
			_, _, err = ws.Read(t.Context())
			w.Must(err)
			if frame != nil {
				_ = ws.Write(t.Context(), websocket.MessageBinary, frame)
			}
			if _, reply, err := ws.Read(t.Context()); err == nil {
				t.Errorf("got an answer: %q", reply)
			}
			return time.Since(began)
		}
		if idle, large := closedAfter(nil), closedAfter(make([]byte, snapshot.MaxFrame+1)); idle != collector.DoorTime || large >= idle {
			t.Errorf("closed after %s when idle, and %s after a large frame", idle, large)
		}
	})
}

// The collector chooses the buckets, so who stays away must not depend on them.
func TestValueThatFitsNoBucketJoinsWithNoAnswer(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		all, result := neighbours(w, 5), collect(t, w)
		w.Must(all[0].SetProfile(schema.Profile{"age": "30", "gender": "unlisted"}))
		request, err := all[0].LookSnapshot(t.Context(), address)
		w.Must(err)
		if _, err := request.Answered(request.Consent()); err != nil || request.Questions[1].Misfit == nil {
			t.Fatalf("got %v for %+v", err, request.Questions[1])
		}
		join(t.Context(), all[0], request.Consent(), nil)
		for _, g := range all[1:] {
			join(t.Context(), g, guest.Consent{}, nil)
		}
		totals, err := result()
		w.Must(err)
		if genders := totals.Dimensions[1].Buckets; genders[0].Count != 4 || genders[len(genders)-1].Count != 1 {
			t.Errorf("got %v", totals)
		}
	})
}

func TestConnectionPastTheLimitWaitsForAPlace(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		collect(t, w)
		client := &http.Client{Transport: &http.Transport{DialContext: w.Net.Dialer("stranger")}}
		began := time.Now()
		for i := range collector.MaxConnections + 1 {
			ws, _, err := websocket.Dial(t.Context(), "ws://"+address+snapshot.Path, &websocket.DialOptions{HTTPClient: client}) //nolint:bodyclose // Dial closes it.
			w.Must(err)
			defer ws.CloseNow() //nolint:errcheck // The collector may have closed it.
			_, _, err = ws.Read(t.Context())
			w.Must(err)
			if waited := time.Since(began); (waited >= collector.DoorTime) != (i == collector.MaxConnections) {
				t.Fatalf("connection %d was served after %s", i+1, waited)
			}
		}
	})
}
