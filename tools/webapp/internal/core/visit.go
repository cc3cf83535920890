package core

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/guest"
)

// A visit is what the person was shown at one look. A check-in consents to that alone.
// Its maps are replaced and never changed, so a copy needs no lock.
type visit struct {
	number  int
	venue   string
	request guest.Request
	// profile is as it was shown. own answers the venue's own questions, and is never stored.
	profile, own schema.Profile
}

func (a *App) look(ctx context.Context, venue string) (Request, error) {
	request, err := a.guest.Look(ctx, address(venue))
	if err != nil {
		return Request{}, err
	}
	profile, err := a.guest.Profile()
	if err != nil {
		return Request{}, err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	v := visit{number: len(a.visits), venue: venue, request: request.For(profile), profile: profile}
	a.visits = append(a.visits, v)
	return v.preview()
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

// An edit is a new value for one question, by its place in the request.
type edit struct {
	Visit    int    `json:"visit"`
	Question int    `json:"question"`
	Value    string `json:"value"`
}

// answer changes the profile, unless the question is the venue's own. The venue hears
// nothing of it.
func (a *App) answer(_ context.Context, e edit) (shown Request, err error) {
	err = a.withVisit(e.Visit, func(v *visit) (err error) {
		if e.Question < 0 || e.Question >= len(v.request.Questions) {
			return fmt.Errorf("the venue has no question %d", e.Question)
		}
		switch q := v.request.Questions[e.Question]; {
		case q.Own:
			v.own = with(v.own, q.Entry(), e.Value)
		case !q.FromProfile():
			return fmt.Errorf("%q is counted by this phone, and cannot be changed", q.Name)
		default:
			if err := a.guest.SetProfile(schema.Profile{q.Entry(): e.Value}); err != nil {
				return err
			}
			v.profile = with(v.profile, q.Entry(), e.Value)
			v.request = v.request.For(v.profile)
		}
		shown, err = v.preview()
		return err
	})
	return shown, err
}

func with(answers schema.Profile, entry, value string) schema.Profile {
	changed := schema.Profile{}
	maps.Copy(changed, answers)
	changed[entry] = strings.TrimSpace(value)
	return changed
}

type consent struct {
	Visit    int      `json:"visit"`
	Withhold []string `json:"withhold"`
	Spend    []string `json:"spend"`
	// Accepted says that the person has read the request's warnings, and goes on.
	Accepted bool `json:"accepted"`
}

func (v visit) consent(c consent) guest.Consent {
	given := v.request.Consent(c.Withhold...)
	given.AllowPaper, given.Answers, given.Spend = c.Accepted, v.own, c.Spend
	for _, q := range v.request.Questions {
		// Terms of version 1 refuse a misfit, and the venue would see the guest held up.
		// At an exact level, withholding it makes the same ballot as "no answer".
		if q.Misfit != nil && !v.request.Level.Noisy() {
			given.Withhold = append(given.Withhold, q.Name)
		}
	}
	return given
}

// A Receipt says what was counted.
type Receipt struct {
	Request
	Day   string `json:"day"`
	Cycle string `json:"cycle"`
}

var errNotAccepted = errors.New("this venue's warnings have not been accepted")

func (a *App) checkIn(ctx context.Context, c consent) (Receipt, error) {
	var shown visit
	err := a.withVisit(c.Visit, func(v *visit) error {
		if shown = *v; !c.Accepted && len(warningsOf(v.request)) > 0 {
			return errNotAccepted
		}
		return nil
	})
	if err != nil {
		return Receipt{}, err
	}
	result, err := a.guest.CheckIn(ctx, address(shown.venue), shown.consent(c))
	return Receipt{shown.describe(result.Request), result.Day.String(), result.Cycle.String()}, err
}

func (a *App) stats(ctx context.Context, venue string) (schema.Histogram, error) {
	return a.guest.Stats(ctx, address(venue))
}
