// Package perks is the provider's side of punch cards: it starts and ends venues' perks,
// and judges the cards that their counters scan.
package perks

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/provision/internal/keys"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// Bounds on the rewards of one day.
const (
	DefaultCap = 20
	MaxCap     = 1000
)

// A Service needs all its fields.
type Service struct {
	URL   string
	Keys  *keys.Keys
	Store *store.Store
	Now   func() time.Time
}

// A Spec is what an owner decides.
type Spec struct {
	Text   string
	Visits int
	// DailyCap is the most rewards a day. Zero means DefaultCap.
	DailyCap int
}

// A Refusal is safe to show, and nothing has changed.
type Refusal struct{ error }

func refuse(format string, args ...any) error { return Refusal{fmt.Errorf(format, args...)} }

func checkCap(limit int) error {
	if limit < 1 || limit > MaxCap {
		return refuse("the most rewards a day must be from 1 to %d, not %d", MaxCap, limit)
	}
	return nil
}

func (s *Service) today(ctx context.Context, venue card.VenueID) (pass.Day, error) {
	spec, err := s.Store.Spec(ctx, venue)
	if errors.Is(err, store.ErrNotFound) {
		err = refuse("there is no venue %s", venue)
	}
	return spec.DayStart.DayOf(s.Now()), err
}

// List returns a venue's perks, the newest first.
func (s *Service) List(ctx context.Context, venue card.VenueID) ([]store.Perk, error) {
	if _, err := s.today(ctx, venue); err != nil {
		return nil, err
	}
	return s.Store.Perks(ctx, venue)
}

// save logs the change with it.
func (s *Service) save(ctx context.Context, action store.Action, decide func([]store.Perk, pass.Day) (store.Perk, error)) (saved store.Perk, _ error) {
	today, err := s.today(ctx, *action.Venue)
	if err != nil {
		return saved, err
	}
	err = s.Store.Audited(s.Now(), action).SavePerk(ctx, *action.Venue, func(perks []store.Perk) (_ store.Perk, err error) {
		saved, err = decide(perks, today)
		return saved, err
	})
	if errors.Is(err, errUnchanged) {
		err = nil
	}
	return saved, err
}

// errUnchanged undoes a repeat of a change, so that it is logged once.
var errUnchanged = errors.New("that is so already")

// NextStart returns the first day on which a perk may follow last, if that ends today at the latest.
func NextStart(last punch.Perk, today pass.Day) pass.Day {
	return max(last.From+punch.Spacing, cmp.Or(last.Until, today)+1)
}

// Start starts a perk today, or tomorrow if the last one ran today. Asking for the perk
// that is running changes nothing.
func (s *Service) Start(ctx context.Context, actor string, venue card.VenueID, spec Spec) (store.Perk, error) {
	p := store.Perk{Perk: punch.Perk{Text: strings.TrimSpace(spec.Text), Visits: spec.Visits}, DailyCap: cmp.Or(spec.DailyCap, DefaultCap)}
	rand.Read(p.Salt[:])
	p.Key = s.Keys.Perk(venue, p.Salt).Key()
	if err := cmp.Or(p.Check(), checkCap(p.DailyCap)); err != nil {
		return store.Perk{}, Refusal{err}
	}
	action := store.Action{Actor: actor, Verb: "perk start", Venue: &venue, Detail: fmt.Sprintf("%d visits: %s", p.Visits, p.Text)}
	return s.save(ctx, action, func(perks []store.Perk, today pass.Day) (store.Perk, error) {
		if p.From = today; len(perks) == 0 {
			return p, nil
		}
		last := perks[0]
		switch p.From = max(today, NextStart(last.Perk, today)); {
		case last.Until == 0 && last.Text == p.Text && last.Visits == p.Visits && last.DailyCap == p.DailyCap:
			return last, errUnchanged
		case last.Until == 0:
			return last, refuse("a venue has one perk at a time: end “%s” first", last.Text)
		case last.From+punch.Spacing > today:
			return last, refuse("a new perk can start only %d days after the last one did, so that a reward singles nobody out: try again on %s", punch.Spacing, p.From)
		}
		return p, nil
	})
}

// change alters one perk: the one named, or with a zero id the newest.
func (s *Service) change(ctx context.Context, action store.Action, id punch.ID, alter func(*store.Perk, pass.Day)) (store.Perk, error) {
	return s.save(ctx, action, func(perks []store.Perk, today pass.Day) (store.Perk, error) {
		i := slices.IndexFunc(perks, func(p store.Perk) bool { return id == punch.ID{} || p.ID(*action.Venue) == id })
		if i < 0 {
			return store.Perk{}, refuse("this venue has no such perk")
		}
		p := perks[i]
		if alter(&p, today); p == perks[i] {
			return p, errUnchanged
		}
		return p, nil
	})
}

func end(p *store.Perk, today pass.Day) { p.Until = cmp.Or(p.Until, max(p.From, today)) }

// End makes today a perk's last day of punches. A zero id means the venue's newest.
func (s *Service) End(ctx context.Context, actor string, venue card.VenueID, id punch.ID) (store.Perk, error) {
	return s.change(ctx, store.Action{Actor: actor, Verb: "perk end", Venue: &venue}, id, end)
}

// Revoke is End with no grace, for a perk whose secret a thief may have.
func (s *Service) Revoke(ctx context.Context, actor string, venue card.VenueID, id punch.ID) (store.Perk, error) {
	return s.change(ctx, store.Action{Actor: actor, Verb: "perk revoke", Venue: &venue}, id, func(p *store.Perk, today pass.Day) {
		end(p, today)
		p.Revoked = true
	})
}

// SetCap changes the most rewards a day, at once.
func (s *Service) SetCap(ctx context.Context, actor string, venue card.VenueID, id punch.ID, limit int) (store.Perk, error) {
	if err := checkCap(limit); err != nil {
		return store.Perk{}, err
	}
	action := store.Action{Actor: actor, Verb: "perk cap", Venue: &venue, Detail: fmt.Sprintf("%d a day", limit)}
	return s.change(ctx, action, id, func(p *store.Perk, _ pass.Day) { p.DailyCap = limit })
}

// ParseID reads a perk's id as it is listed.
func ParseID(text string) (punch.ID, error) {
	id, err := card.ParseVenueID(text) // Both are 16 bytes in hexadecimal.
	if err != nil || id == (card.VenueID{}) {
		return punch.ID{}, refuse("%.40q is not a perk's id: expected 32 hexadecimal digits", text)
	}
	return punch.ID(id), nil
}
