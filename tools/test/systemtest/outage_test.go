package systemtest

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func TestFirstBootWithoutTheProvider(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.NewVenue(cafe), w.Provider.Guest(nil)
		w.Provider.Stop()
		v.Start()
		w.Refused(g.Visit(v.Address), session.NotReady, "not been set up")
		_, err := g.Stats(t.Context(), v.Address)
		w.Refused(err, nil, "503: the device has not been set up")

		w.Provider.Start()
		w.Wait(time.Second)
		w.Must(g.Visit(v.Address))
	})
}

func TestProviderThatNeverAnswers(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		w.Provider.Stop()
		mute, start := w.Net.Listen(w.Provider.Address), time.Now()
		defer mute.Close()
		v.Restart()
		w.Must(g.Visit(v.Address))
		if waited := time.Since(start); waited > 3*time.Second {
			t.Errorf("a guest waited %v for the device to boot", waited)
		}
		w.Wait(time.Minute)
		v.ExpectLog("offline")
	})
}

func TestBackOff(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		// gaps returns the times between the calls that the device makes meanwhile.
		gaps := func(during func()) (all []time.Duration) {
			before := len(w.Net.Dials(w.Provider.Address))
			during()
			dials := w.Net.Dials(w.Provider.Address)[before:]
			for i := 1; i < len(dials); i++ {
				all = append(all, dials[i].Sub(dials[i-1]))
			}
			return all
		}
		outage := func(d time.Duration) func() {
			return func() {
				w.Provider.Stop()
				v.Restart()
				w.Wait(d)
			}
		}
		waits := gaps(outage(2 * time.Hour))
		last, distinct := waits[len(waits)-10:], map[time.Duration]bool{}
		if waits[0] < 100*time.Millisecond || waits[0] > time.Second || len(waits) > 70 {
			t.Errorf("%d attempts in two hours, the second after %v", len(waits), waits[0])
		}
		for _, wait := range last {
			if distinct[wait] = true; wait < 4*time.Minute || wait > 6*time.Minute {
				t.Errorf("a wait of %v after a long outage, want about five minutes", wait)
			}
		}
		if len(distinct) == 1 {
			t.Error("the waits have no jitter")
		}
		if n := strings.Count(v.Log.String(), "cannot sync"); n != 1 {
			t.Errorf("one outage was logged %d times", n)
		}

		// One success starts the back-off afresh.
		w.Provider.Start()
		w.Wait(world.Heartbeat)
		w.Provider.Stop()
		if waits := gaps(func() { w.Wait(2 * world.Heartbeat) }); len(waits) == 0 || waits[0] > time.Second {
			t.Errorf("the next outage began with the waits %v", waits)
		}
	})
}

// repeated checks that a request was sent more than once, and never changed.
func repeated[Request any](t *testing.T, requests []Request) {
	t.Helper()
	if len(requests) < 2 {
		t.Fatalf("%d requests, want several", len(requests))
	}
	for _, r := range requests {
		if !bytes.Equal(wire.Encode(r), wire.Encode(requests[0])) {
			t.Fatal("the request changed when it was repeated")
		}
	}
}

func TestLostEnrolmentReply(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		lost := world.LoseReplies(w.Provider, api.Enroll)
		v := w.Provider.Venue(cafe)
		w.Refused(w.Provider.Guest(nil).Visit(v.Address), session.NotReady, "not been set up")
		lost.Mend()
		v.Restart()
		v.Admit(1)
		if n := len(lost.Requests()); n != 2 {
			t.Errorf("%d enrolments, want 2", n)
		}
	})
}

func TestLostOpeningAndPublishingReplies(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		open, publish := world.LoseReplies(w.Provider, api.Open), world.LoseReplies(w.Provider, api.Publish)
		v.Admit(6)
		v.Expect(0, 6)

		open.Mend()
		v.Restart()
		v.Expect(5, 1)
		repeated(t, open.Requests())

		publish.Mend()
		v.Restart()
		v.Expect(5, 1)
		repeated(t, publish.Requests())
		v.ExpectReported(1, 0)

		sent := len(open.Requests()) + len(publish.Requests())
		w.Wait(world.Heartbeat)
		if len(open.Requests())+len(publish.Requests()) != sent || len(v.Records()) != 1 {
			t.Error("the cycle was sent or kept again after the provider had it")
		}
	})
}

func TestRefusedCycleDoesNotHoldUpTheNext(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		first := v.Greet().Offer.Cycle
		refusing := world.Intercept(w.Provider, api.Open, func(r api.OpenRequest, _ *api.OpenResponse) error {
			if r.Ref.Cycle == first {
				return &api.Error{Code: api.Invalid, Message: "not this one"}
			}
			return nil
		})
		v.Admit(10)
		v.Expect(5, 5)
		v.ExpectLog("not this one")
		refusing.Mend()
		w.Wait(world.Heartbeat)
		v.Expect(10, 0)
	})
}
