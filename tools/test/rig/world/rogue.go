package world

import (
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/tools/internal/demo/rogue"
)

// Passes enrols a guest who will follow no rules, and returns the passes of this
// month and the next.
func (p *Provider) Passes() (now, next *pass.Pass) {
	w := p.w
	w.t.Helper()
	passes, err := rogue.Enroll(w.t.Context(), p.Invite(), w.Net.Dialer(w.host("guest")))
	w.Must(err)
	return passes[0], passes[1]
}

// Pass is Passes for this month alone.
func (p *Provider) Pass() *pass.Pass {
	p.w.t.Helper()
	now, _ := p.Passes()
	return now
}

// Connect opens a session that has said nothing.
func (v *Venue) Connect() *rogue.Session {
	w := v.w
	w.t.Helper()
	s, err := rogue.Connect(w.t.Context(), v.Address, w.Net.Dialer(w.host("guest")))
	w.Must(err)
	w.t.Cleanup(s.Close)
	return s
}

// Greet opens a session that has the offer.
func (v *Venue) Greet() *rogue.Session {
	v.w.t.Helper()
	s := v.Connect()
	v.w.Must(s.Greet(v.w.t.Context(), v.Provider.Anchor()))
	return s
}

// Arrive opens a session that has passed Spoter today, and is asked to submit.
func (v *Venue) Arrive(p *pass.Pass) *rogue.Session {
	w := v.w
	w.t.Helper()
	s := v.Connect()
	w.Must(s.Arrive(w.t.Context(), v.Provider.Anchor(), p, w.Today()))
	return s
}

// CheckIn follows the rules of a session, but with any pass and for any day.
func (v *Venue) CheckIn(p *pass.Pass, day pass.Day) (session.Done, error) {
	v.w.t.Helper()
	ctx, s := v.w.t.Context(), v.Connect()
	if err := s.Arrive(ctx, v.Provider.Anchor(), p, day); err != nil {
		return session.Done{}, err
	}
	return s.Vote(ctx, p)
}

// Turn opens a session that holds the paper suite's chain, and has a share.
func (v *Venue) Turn(p *pass.Pass) *rogue.Turn {
	w := v.w
	w.t.Helper()
	turn, err := v.Arrive(p).Join(w.t.Context(), p)
	w.Must(err)
	w.Must(turn.TakeShare(w.t.Context(), p))
	return turn
}
