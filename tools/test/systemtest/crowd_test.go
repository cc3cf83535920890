package systemtest

import (
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

const (
	grace = 5 * time.Second
	seats = 128
)

func TestFiftyAtOnce(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(provision.VenueSpec{K: 10})
		guests := make([]*world.Guest, 50)
		for i := range guests {
			guests[i] = w.Provider.Guest(schema.Profile{"age": strconv.Itoa(20 + i), "gender": []string{"female", "male", "other"}[i%3]})
		}
		var arriving sync.WaitGroup
		results := make([]guest.Result, len(guests))
		for i, g := range guests {
			arriving.Go(func() {
				var err error
				if results[i], err = g.CheckIn(t.Context(), v.Address, guest.Consent{}); err != nil {
					t.Errorf("guest %d: %v", i, err)
				}
			})
		}
		arriving.Wait()

		// Groups may be larger than k. Guests with no answers fill up the last one.
		h, fillers := v.Stats(), 0
		if h.Guests+h.Pending != 50 {
			t.Fatalf("%d opened and %d pending, want 50 in all", h.Guests, h.Pending)
		}
		if h.Pending > 0 {
			fillers = 10 - h.Pending
			v.Admit(fillers)
		}
		v.Expect(50+fillers, 0)
		v.ExpectCounts("age", 5, 10, 15, 15, 5, fillers)
		v.ExpectCounts("gender", 17, 17, 16, fillers)

		receipts := map[string]int{}
		for _, r := range results {
			receipts[r.Cycle.String()]++
		}
		records, err := w.Provider.Records(t.Context(), v.ID)
		w.Must(err)
		if len(records) != len(receipts) {
			t.Fatalf("%d records for receipts of %d cycles", len(records), len(receipts))
		}
		for i, file := range records {
			r, err := file.Verify(w.Provider.Anchor().Signing)
			w.Must(err)
			want := receipts[r.Tally.Cycle.String()]
			if i == len(records)-1 {
				want += fillers
			}
			if r.Tally.Guests != want {
				t.Errorf("record %d has %d guests, and %d hold its receipt", i, r.Tally.Guests, want)
			}
		}
	})
}

func TestLatecomers(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, prompt, tardy := w.Provider.Venue(cafe), w.Provider.Pass(), w.Provider.Pass()
		inTime, tooLate := v.Arrive(prompt), v.Arrive(tardy)
		v.Admit(5)
		w.Provider.Stop() // so that the frozen cycle stays on the device
		w.Wait(grace - time.Millisecond)
		_, err := inTime.Vote(t.Context(), prompt)
		w.Must(err)
		w.Wait(time.Millisecond)

		closed := tooLate.Cycle
		w.Must(tooLate.Send(t.Context(), wire.Pack(tooLate.Wrap(tardy, ballot(w, tooLate, tardy)))))
		frame, err := session.ReceiveFrame(t.Context(), tooLate)
		w.Must(err)
		if w.Must(tooLate.Asked(frame)); tooLate.Cycle == closed {
			t.Fatal("asked again for the frozen cycle")
		}
		v.Expect(0, 6)
		_, err = tooLate.Vote(t.Context(), tardy)
		w.Must(err)
		w.Provider.Start()
		w.Wait(time.Second)
		v.Expect(6, 1)
	})
}

func TestGuestLibraryAnswersASecondAsk(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		slow := v.Middle(world.Rewrite(func(*session.Ask) { time.Sleep(2 * grace) }))
		outcome := make(chan error, 1)
		go func() { outcome <- g.Visit(slow.Address) }()
		w.Wait(0)
		v.Admit(5)
		w.Must(<-outcome)
		v.Expect(5, 1)
		if sent := slow.Sent(); len(sent) != 5 {
			t.Errorf("the guest sent %d frames, want one session with two submissions", len(sent))
		}
	})
}

func TestCycleClosesWhileAGuestReads(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(cafe), w.Provider.Pass()
		s := v.Greet()
		v.Admit(5)
		v.Expect(5, 0)
		w.Wait(9 * time.Minute)
		prover := s.Prover(p, w.Today())
		w.Must(s.Spoter(t.Context(), prover.Commitments(), prover.Answer))
		_, err := s.Vote(t.Context(), p)
		w.Must(err)
		v.Expect(5, 1)
	})
}

func TestSilentSessionsCannotTakeEverySeat(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(cafe), w.Provider.Pass()
		proved, oldest, start := v.Arrive(p), v.Greet(), time.Now()
		for range 5 * seats {
			v.Connect()
		}
		v.Admit(1)
		_, err := proved.Vote(t.Context(), p)
		w.Must(err)
		v.Expect(0, 2)
		if _, err := oldest.Receive(t.Context()); err == nil || time.Since(start) > 0 {
			t.Errorf("the oldest silent session kept its seat, or guests had to wait (%v)", time.Since(start))
		}
	})
}

func TestSilentConnectionsCannotKeepGuestsOut(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(cafe), w.Provider.Pass()
		proved, start := v.Arrive(p), time.Now()
		for range 12 * seats {
			conn, err := w.Net.Dialer("silent.test")(t.Context(), "tcp", v.Address)
			w.Must(err)
			defer conn.Close()
			w.Wait(0)
		}
		v.Admit(1)
		_, err := proved.Vote(t.Context(), p)
		w.Must(err)
		if waited := time.Since(start); waited > 0 {
			t.Errorf("guests had to wait %v", waited)
		}
	})
}

func TestStopEndsSessionsAndOpensWhatClosed(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		p := w.Provider.Pass()
		waiting, start := v.Arrive(p), time.Now()
		v.Admit(5)
		v.Expect(0, 5)
		v.Restart()
		if _, err := waiting.Receive(t.Context()); err == nil || time.Since(start) > 0 {
			t.Errorf("a session outlived the daemon, or held it up (%v)", time.Since(start))
		}
		v.Expect(5, 0)
		counted(t, w, v, p)
	})
}
