// Package demo runs the whole of Spotr on one machine, with real TLS, real
// sockets and real files.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/chart"
	"github.com/spotr-project/spotr/tools/internal/demo/inbox"
)

// Place is where the demo's venue stands, for schemas that ask for a distance.
var Place = schema.Place{Lat: 38_889_500, Lon: -77_035_300}

// Options describe one run.
type Options struct {
	Schema schema.Schema
	K      int
	Suite  card.Suite
	// Privacy is exact if it is zero.
	Privacy deniable.Level
	// Guests check in in this order. Their answers to the venue's own questions are among
	// their entries.
	Guests []schema.Profile
	// Keep leaves everything running, with sign-up on and its mail shown, until the context ends.
	Keep bool
	// Progress gets the commentary, and Result the venue's totals, with the true
	// counts of the same guests, which only a demo can know.
	Progress io.Writer
	Result   func(totals, truth schema.Histogram) error
}

type run struct {
	Options
	*stage
	// mails waits for keep to show it.
	mails chan inbox.Mail
}

// Run fails if any honest guest is refused, or any cheat is not.
func Run(ctx context.Context, o Options) (err error) {
	if len(o.Guests) == 0 {
		return errors.New("there are no guests to check in")
	}
	r := run{Options: o}
	r.stage, ctx = newStage(ctx)
	defer func() { err = errors.Join(err, r.close()) }()
	if o.Keep {
		if err := r.catchMail(ctx); err != nil {
			return err
		}
	}
	venue := provision.VenueSpec{Name: "Demo Café", K: o.K, Suite: o.Suite, Schema: o.Schema, Place: &Place, Privacy: o.Privacy}
	if err := r.start(ctx, venue); err != nil {
		return err
	}
	r.say("Provider at %s, appliance at %s. Groups of %d, suite %s.", r.url, r.address, o.K, o.Suite)
	if o.Privacy.Noisy() {
		r.say("The privacy level is %s, and guests are told: %s", o.Privacy, o.Privacy.Meaning())
	}

	// The cheats come after the first guest, while that guest's cycle is open.
	progress := chart.NewProgress(o.Progress, "Checking in", len(o.Guests))
	var verdicts []string
	opened, counts := len(o.Guests)/o.K*o.K, make([]uint64, o.Schema.Buckets())
	for i, profile := range o.Guests {
		g, answered, err := r.admit(ctx, fmt.Sprintf("guest-%d", i+1), profile)
		if err != nil {
			return fmt.Errorf("guest %d: %w", i+1, err)
		}
		if i < opened {
			addAnswers(counts, answered)
		}
		if i == 0 {
			if verdicts, err = r.cheat(ctx, g); err != nil {
				return err
			}
		}
		progress.Set(i + 1)
	}
	for _, verdict := range verdicts {
		r.say("%s", verdict)
	}

	totals, err := r.totals(ctx)
	if err != nil {
		return err
	}
	truth, err := o.Schema.Histogram(counts, opened, len(o.Guests)-opened)
	if err != nil {
		return err
	}
	if err := o.Result(totals, truth); err != nil || !o.Keep {
		return err
	}
	return r.keep(ctx)
}

// addAnswers adds one guest's true answers to the counts of every bucket.
func addAnswers(counts []uint64, answered []guest.Question) {
	for _, q := range answered {
		counts[slices.Index(q.Buckets, q.Answer)]++
		counts = counts[len(q.Buckets):]
	}
}

func (r run) say(format string, args ...any) { fmt.Fprintf(r.Progress, format+"\n", args...) }

func (r run) home(name string) guest.Dir { return guest.Dir(filepath.Join(r.dir, "guests", name)) }

func (r run) enroll(ctx context.Context, name string) (*guest.Guest, error) {
	invite, err := r.provider.InviteGuest(ctx, name)
	if err != nil {
		return nil, err
	}
	g := guest.New(r.home(name), guest.Options{})
	return g, g.Enroll(ctx, invite)
}

// admit enrols a guest and checks them in.
func (r run) admit(ctx context.Context, name string, entries schema.Profile) (*guest.Guest, []guest.Question, error) {
	g, err := r.enroll(ctx, name)
	if err != nil {
		return nil, nil, err
	}
	profile, consent := maps.Clone(entries), guest.Consent{AllowPaper: true, Answers: schema.Profile{}}
	for _, d := range r.Schema.Dimensions {
		if d.Own {
			consent.Answers[d.Name] = profile[d.Entry()]
			delete(profile, d.Entry())
		}
	}
	if err := g.SetProfile(profile); err != nil {
		return nil, nil, err
	}
	var result guest.Result
	err = patiently(ctx, func() (err error) {
		result, err = g.CheckIn(ctx, r.address, consent)
		return err
	})
	return g, result.Request.Questions, err
}

func (r run) checkIn(ctx context.Context, g *guest.Guest, address string) error {
	_, err := g.CheckIn(ctx, address, guest.Consent{AllowPaper: true})
	return err
}

// patiently does what a person would when a busy machine is too slow for Spoter,
// or the appliance is still enrolling: it tries again.
func patiently(ctx context.Context, try func() error) error {
	err := try()
	for range 40 {
		if !errors.Is(err, guest.ErrTooSlow) && !errors.Is(err, session.NotReady) || !pause(ctx, 250*time.Millisecond) {
			break
		}
		err = try()
	}
	return err
}

func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// totals waits until the provider has the record of every full group, checks
// each from the public key, and returns what the appliance publishes.
func (r run) totals(ctx context.Context) (schema.Histogram, error) {
	groups := len(r.Guests) / r.K
	ctx, cancel := context.WithTimeout(ctx, 5*time.Minute)
	defer cancel()
	records, err := r.provider.Records(ctx, r.venue)
	for err == nil && len(records) < groups && pause(ctx, 20*time.Millisecond) {
		records, err = r.provider.Records(ctx, r.venue)
	}
	if err != nil || len(records) < groups {
		return schema.Histogram{}, errors.Join(fmt.Errorf("only %d of %d groups were opened", len(records), groups), err)
	}
	for _, file := range records {
		if _, err := file.Verify(r.provider.Anchor().Signing); err != nil {
			return schema.Histogram{}, err
		}
	}
	r.say("Groups opened, and their records verified from the provider's public key: %d.\n", len(records))
	return guest.New(new(guest.Memory), guest.Options{}).Stats(ctx, r.address)
}
