package core

import (
	"context"
	"errors"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/guest"
)

// State is what the screens show of a guest. It holds no secret of the account.
type State struct {
	Enrolled bool `json:"enrolled"`
	// PassUntil is the last month, as 2006-01, of the passes that run on from today.
	// It is empty if there is none for any venue's day.
	PassUntil string `json:"passUntil"`
	RenewDue  bool   `json:"renewDue"`
	MinK      int    `json:"minK"`
	LeastK    int    `json:"leastK"`
	// Floor is one of Levels, which run from weakest to strongest.
	Floor  deniable.Level `json:"floor"`
	Levels []Level        `json:"levels"`
	// Answered counts the questions that have an answer, typed or tapped.
	Answered int `json:"answered"`
}

func (a *App) state(context.Context, none) (State, error) {
	status, err := a.guest.Status()
	if errors.Is(err, guest.ErrNotEnrolled) {
		return State{Levels: []Level{}}, nil
	}
	if err != nil {
		return State{}, err
	}
	s := State{Enrolled: true, MinK: status.MinK, LeastK: card.MinK, Floor: status.Floor}
	for _, level := range deniable.Levels() {
		s.Levels = append(s.Levels, levelOf(level))
	}
	now := pass.MonthOf(a.now())
	lacking := now
	if !slices.Contains(status.Passes, now) { // In the west, it may still be last month.
		lacking = pass.LatestDayStart.DayOf(a.now()).Month()
	}
	for ; slices.Contains(status.Passes, lacking); lacking++ {
		s.PassUntil = lacking.String()
	}
	s.RenewDue = lacking <= now+1

	answers, err := a.guest.Answers()
	s.Answered = len(answers.Entries())
	return s, err
}

// then returns the state after a change, unless that failed.
func (a *App) then(ctx context.Context, err error) (State, error) {
	if err != nil {
		return State{}, err
	}
	return a.state(ctx, none{})
}

func (a *App) recoveryCode(context.Context, none) (string, error) {
	code, err := a.guest.RecoveryCode()
	return code.Text(), err
}

func (a *App) enroll(ctx context.Context, fragment string) (State, error) {
	invite, err := a.invite(fragment)
	if err == nil {
		err = a.guest.Enroll(ctx, invite)
	}
	return a.then(ctx, err)
}

// A restoration needs no invite, since the provider that served the app gives its key.
type restoration struct {
	ProviderKey string `json:"providerKey"`
	Code        string `json:"code"`
}

func (a *App) restore(ctx context.Context, r restoration) (State, error) {
	code, err := trust.ParseRecoveryCode(r.Code)
	if err != nil {
		return State{}, coded{"mistyped-code", err}
	}
	anchor, err := trust.ParseAnchor(r.ProviderKey)
	if err == nil {
		err = a.guest.Restore(ctx, trust.Invite{Provider: a.provider(), Anchor: anchor}, code)
	}
	return a.then(ctx, err)
}

func (a *App) renew(ctx context.Context, _ none) (State, error) {
	return a.then(ctx, a.guest.Renew(ctx))
}

func (a *App) setProfile(ctx context.Context, entries schema.Profile) (State, error) {
	return a.then(ctx, a.guest.SetProfile(entries))
}

// limits are the least that a guest accepts of a venue.
type limits struct {
	MinK  int            `json:"minK"`
	Floor deniable.Level `json:"floor"`
}

func (a *App) setLimits(ctx context.Context, l limits) (State, error) {
	err := l.Floor.Check()
	if err == nil {
		err = a.guest.SetMinK(l.MinK)
	}
	if err == nil {
		err = a.guest.SetFloor(l.Floor)
	}
	return a.then(ctx, err)
}
