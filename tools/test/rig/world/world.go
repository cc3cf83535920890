// Package world runs real providers, appliances and guests for a test, with real
// TLS and real files, on a network in memory inside a testing/synctest bubble.
// Time passes only while everyone waits, so a busy machine cannot fail a test,
// and a goroutine that outlives its party does.
//
//	world.Run(t, func(t *testing.T, w *world.World) {
//		v := w.Provider.Venue(provision.VenueSpec{K: 5})
//		v.Admit(6)
//		v.Expect(5, 1)
//	})
//
// Unless it says otherwise, a method is for the test's own goroutine, and ends
// the test if it fails.
package world

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/tools/test/rig/world/memnet"
)

const (
	// Day is what a test waits for tomorrow.
	Day = 24 * time.Hour
	// Heartbeat is long enough for every device to sync once.
	Heartbeat = 6*time.Minute + time.Second
)

// Epoch is when every world begins.
var Epoch = time.Date(2030, time.March, 10, 12, 0, 0, 0, time.UTC)

// A World starts with one provider, which is serving.
type World struct {
	Net      *memnet.Network
	Provider *Provider

	t      *testing.T
	venues []*Venue
	names  int
}

// Run runs a test in a new world, in parallel with other tests.
func Run(t *testing.T, test func(*testing.T, *World)) {
	t.Helper()
	t.Parallel()
	RunAlone(t, test)
}

// RunAlone is Run for a test that changes something of the whole process.
func RunAlone(t *testing.T, test func(*testing.T, *World)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(Epoch))
		w := &World{Net: memnet.New(), t: t}
		w.Provider = w.NewProvider()
		test(t, w)
	})
}

// Wait lets time pass, and then lets everyone finish what they are doing.
func (w *World) Wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// Skip is Wait with every device switched off, which makes months cheap.
func (w *World) Skip(d time.Duration) {
	var running []*Venue
	for _, v := range w.venues {
		if v.daemon != nil {
			running = append(running, v)
			v.Stop()
		}
	}
	w.Wait(d)
	for _, v := range running {
		v.Start()
	}
}

// Today is the true day.
func (w *World) Today() pass.Day { return pass.DayOf(time.Now()) }

// Must ends the test on an error.
func (w *World) Must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

// Refused ends the test unless err matches want and has the phrase in its text.
// With a nil want, the phrase alone decides.
func (w *World) Refused(err, want error, phrase string) {
	w.t.Helper()
	if err == nil || want != nil && !errors.Is(err, want) || !strings.Contains(err.Error(), phrase) {
		w.t.Fatalf("got error: %v\nwant: %v, saying %q", err, want, phrase)
	}
}

// host returns a new name, in a domain that is reserved for tests.
func (w *World) host(role string) string {
	w.names++
	return fmt.Sprintf("%s-%d.test", role, w.names)
}

// A process is a goroutine that runs until it is stopped.
type process struct {
	cancel context.CancelFunc
	done   chan struct{}
}

// start fails the test if run returns an error.
func (w *World) start(run func(context.Context) error) *process {
	ctx, cancel := context.WithCancel(context.Background())
	p := &process{cancel, make(chan struct{})}
	go func() {
		defer close(p.done)
		if err := run(ctx); err != nil {
			w.t.Error(err)
		}
	}()
	return p
}

// stop does nothing to a nil process.
func (p *process) stop() {
	if p != nil {
		p.cancel()
		<-p.done
	}
}
