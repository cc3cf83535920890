package core

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/guest"
)

// A visit is what the person was shown at one look. A check-in consents to that alone.
// Its maps and slices are replaced and never changed, so a copy needs no lock.
type visit struct {
	number  int
	venue   string
	request guest.Request
	// counted says why the venue can take no answers today.
	counted error
	// profile is as it was shown. own answers the venue's own questions, and is never stored.
	profile, own schema.Profile
	// off names the questions whose switch is stored as off. spend names those that the
	// person has switched on at this visit, although they are past the budget.
	off, spend []string
}

func (a *App) look(ctx context.Context, venue string) (Request, error) {
	request, counted := a.guest.Look(ctx, address(venue))
	if counted != nil && (!errors.Is(counted, guest.ErrAlreadyCounted) || request.Card == nil) {
		return Request{}, counted
	}
	v := visit{venue: venue, request: request, counted: counted}
	if err := a.recall(&v); err != nil {
		return Request{}, err
	}
	a.mu.Lock()
	v.number = len(a.visits)
	a.visits = append(a.visits, v)
	a.mu.Unlock()
	shown, err := a.preview(v)
	if err == nil && counted != nil && !request.PunchDue {
		shown.PunchedAlone, err = a.punchedAlone(ctx, v)
	}
	return shown, err
}

// recall gives v the answers and switches that are stored.
func (a *App) recall(v *visit) error {
	profile, profileErr := a.guest.Answers()
	off, err := a.guest.SwitchedOff(v.request)
	if err = errors.Join(profileErr, err); err == nil {
		v.request, v.profile, v.off = v.request.For(profile), profile, off
	}
	return err
}

// rehearse is for the time in which the person reads the questions.
func (a *App) rehearse(_ context.Context, number int) (*none, error) {
	return nil, a.withVisit(number, func(v *visit) error { return a.guest.Rehearse(v.request) })
}

// withVisit calls f while no other call can change the visit.
func (a *App) withVisit(number int, f func(*visit) error) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if number < 0 || number >= len(a.visits) {
		return guest.ErrTermsChanged
	}
	return f(&a.visits[number])
}

func (a *App) visit(number int) (shown visit, _ error) {
	err := a.withVisit(number, func(v *visit) error {
		shown = *v
		return nil
	})
	return shown, err
}

// An edit changes one question, by its place in the request. The venue hears nothing of it.
type edit struct {
	Visit    int    `json:"visit"`
	Question int    `json:"question"`
	Bucket   int    `json:"bucket"`
	Place    string `json:"place"`
	On       bool   `json:"on"`
}

// edit returns the request as it is after change. If either fails, the visit stays as it was shown.
func (a *App) edit(e edit, change func(*visit, guest.Question) error) (shown Request, err error) {
	err = a.withVisit(e.Visit, func(v *visit) (err error) {
		if e.Question < 0 || e.Question >= len(v.request.Questions) {
			return fmt.Errorf("the venue has no question %d", e.Question)
		}
		changed := *v
		if err = change(&changed, v.request.Questions[e.Question]); err == nil {
			err = a.recall(&changed)
		}
		if err == nil {
			shown, err = a.preview(changed)
		}
		if err == nil {
			*v = changed
		}
		return err
	})
	return shown, err
}

// tap keeps a bucket, unless the question is the venue's own.
func (a *App) tap(_ context.Context, e edit) (Request, error) {
	return a.edit(e, func(v *visit, q guest.Question) error {
		if !q.Own {
			return a.guest.Tap(q.Dimension, e.Bucket)
		}
		if e.Bucket < 0 || e.Bucket >= len(q.Buckets)-1 {
			return fmt.Errorf("%q has no choice %d", q.Name, e.Bucket)
		}
		own := schema.Profile{}
		maps.Copy(own, v.own)
		own[q.Entry()], v.own = valueIn(q.Dimension, e.Bucket), own
		return nil
	})
}

// valueIn returns some value that falls in a bucket.
func valueIn(d schema.Dimension, bucket int) string {
	switch {
	case d.Kind == schema.Categories:
		return d.Values[bucket]
	case bucket == 0:
		return (d.Edges[0] - schema.Unit).String()
	}
	return d.Edges[bucket-1].String()
}

func (a *App) setHome(_ context.Context, e edit) (Request, error) {
	return a.edit(e, func(*visit, guest.Question) error {
		return a.guest.SetProfile(schema.Profile{schema.HomeEntry: e.Place})
	})
}

func (a *App) share(_ context.Context, e edit) (Request, error) {
	return a.edit(e, func(v *visit, q guest.Question) error {
		if v.spend = slices.DeleteFunc(slices.Clone(v.spend), func(name string) bool { return name == q.Name }); e.On && q.Spent {
			v.spend = append(v.spend, q.Name)
		}
		return a.guest.SetSwitch(v.request.Venue, q.Dimension, e.On)
	})
}

// on is the position of a question's switch.
func (v visit) on(q guest.Question) bool {
	return !slices.Contains(v.off, q.Name) && (!q.Spent || slices.Contains(v.spend, q.Name))
}

// consent makes both the summary and the ballot.
func (v visit) consent(accepted bool) guest.Consent {
	given := v.request.Consent()
	given.AllowPaper, given.Answers, given.Spend = accepted, v.own, v.spend
	for _, q := range v.request.Questions {
		// Terms of version 1 refuse a misfit, and the venue would see the guest held up.
		// At an exact level, withholding it makes the same ballot as "no answer".
		if !v.on(q) || q.Misfit != nil && !v.request.Level.Noisy() {
			given.Withhold = append(given.Withhold, q.Name)
		}
	}
	return given
}

type consent struct {
	Visit int `json:"visit"`
	// Accepted says that the person has read the request's warnings, and goes on.
	Accepted bool `json:"accepted"`
}

// A Receipt says what was counted. If Counted is set, this check-in brought the punch alone.
type Receipt struct {
	Request
	Day   string `json:"day"`
	Cycle string `json:"cycle"`
	// PunchFault is the code of the Failure for which Card lacks today's punch.
	PunchFault string `json:"punchFault"`
}

var (
	errNotAccepted = errors.New("this venue's warnings have not been accepted")
	errSwitchedOff = fmt.Errorf("%w: an answer was switched off in another window", guest.ErrTermsChanged)
)

func (a *App) checkIn(ctx context.Context, c consent) (Receipt, error) {
	v, err := a.visit(c.Visit)
	if err != nil {
		return Receipt{}, err
	}
	off, err := a.guest.SwitchedOff(v.request)
	switch {
	case err != nil:
		return Receipt{}, err
	case v.counted != nil: // The summary said that nothing would be sent, though the group may have filled since.
		return Receipt{}, v.counted
	case !c.Accepted && len(warningsOf(v.request)) > 0:
		return Receipt{}, errNotAccepted
	case slices.ContainsFunc(v.request.Questions, func(q guest.Question) bool { return v.on(q) && slices.Contains(off, q.Name) }):
		return Receipt{}, errSwitchedOff
	}
	result, err := a.guest.CheckIn(ctx, address(v.venue), v.consent(c.Accepted))
	if errors.Is(err, guest.ErrAlreadyCounted) && result.Card != nil {
		v.counted, result.Request, err = err, v.request, nil
	}
	result.Request.Card = result.Card
	receipt := Receipt{Request: a.describe(v, result.Request), Day: result.Day.String(), Cycle: result.Cycle.String()}
	if result.PunchErr != nil {
		receipt.PunchFault = failureOf(punchFailure(result.PunchErr)).Code
	}
	return receipt, err
}

func (a *App) stats(ctx context.Context, venue string) (schema.Histogram, error) {
	return a.guest.Stats(ctx, address(venue))
}
