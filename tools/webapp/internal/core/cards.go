package core

import (
	"context"
	"errors"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/tools/guest"
)

// A PunchCard is a guest.PunchCard.
type PunchCard struct {
	ID            string `json:"id"`
	Name          string `json:"name"`
	Text          string `json:"text"`
	Punches       int    `json:"punches"`
	Visits        int    `json:"visits"`
	Reward        string `json:"reward"`
	Ended         bool   `json:"ended"`
	Revoked       bool   `json:"revoked"`
	HonouredUntil string `json:"honouredUntil"`
	// Lapsed says that HonouredUntil is past in every time zone.
	Lapsed bool `json:"lapsed"`
}

func (a *App) cardOf(c guest.PunchCard) PunchCard {
	shown := PunchCard{ID: c.ID, Name: c.Name, Text: c.Text, Punches: c.Punches, Visits: c.Visits, Reward: c.Reward, Ended: c.Ended, Revoked: c.Revoked}
	if c.Ended {
		shown.HonouredUntil, shown.Lapsed = c.HonouredUntil.String(), pass.LatestDayStart.DayOf(a.now()) > c.HonouredUntil
	}
	return shown
}

// punch is the one call of a guest who declines, and of one who is in the open group.
func (a *App) punch(ctx context.Context, number int) (PunchCard, error) {
	v, err := a.visit(number)
	if err != nil {
		return PunchCard{}, err
	}
	punched, err := a.guest.Punch(ctx, address(v.venue), v.request)
	return a.cardOf(punched), punchFailure(err)
}

// punchFailure gives a code to the failures that another try will not mend.
func punchFailure(err error) error {
	for code, cause := range map[string]error{
		"no-punch": guest.ErrNoPunch, "already-punched": guest.ErrAlreadyPunched, "bad-punch": guest.ErrBadPunch, "perk-too-soon": guest.ErrPerkTooSoon,
	} {
		if errors.Is(err, cause) {
			return coded{code, err}
		}
	}
	return err
}

// punchedAlone reports whether today brought a punch and no check-in. No punch must be due,
// for then Punch only says why not, and calls nobody.
func (a *App) punchedAlone(ctx context.Context, v visit) (bool, error) {
	_, why := a.guest.Punch(ctx, address(v.venue), v.request)
	all, err := a.guest.Visits()
	latest := slices.IndexFunc(all, func(past guest.Visit) bool { return past.Venue == v.request.Venue })
	return errors.Is(why, guest.ErrAlreadyPunched) && latest >= 0 && !all[latest].Counted, err
}

func (a *App) cards(context.Context, none) ([]PunchCard, error) {
	held, err := a.guest.PunchCards()
	cards := []PunchCard{}
	for _, c := range held {
		cards = append(cards, a.cardOf(c))
	}
	return cards, err
}

func (a *App) discardCard(_ context.Context, id string) (*none, error) {
	return nil, a.guest.DiscardCard(id)
}

// A PastVisit is a guest.Visit.
type PastVisit struct {
	Name    string `json:"name"`
	Day     string `json:"day"`
	Counted bool   `json:"counted"`
	Punched bool   `json:"punched"`
}

func (a *App) pastVisits(context.Context, none) ([]PastVisit, error) {
	made, err := a.guest.Visits()
	visits := []PastVisit{}
	for _, v := range made {
		visits = append(visits, PastVisit{v.Name, v.Day.String(), v.Counted, v.Punched})
	}
	return visits, err
}
