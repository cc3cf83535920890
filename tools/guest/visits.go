package guest

import (
	"cmp"
	"slices"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// A Visit is a day on which a venue counted the guest, gave a punch, or both.
type Visit struct {
	Venue card.VenueID
	// Name is the latest that this device has stored. The first release stored none.
	Name             string
	Day              pass.Day
	Counted, Punched bool
}

// Visits returns the visits made with this device, newest first. It remembers the latest
// 1,000 check-ins and 1,000 punches.
func (g *Guest) Visits() ([]Visit, error) {
	s, err := g.load()
	if err != nil {
		return nil, err
	}
	return s.visits(), nil
}

func (s *state) visits() []Visit {
	type occasion struct {
		venue card.VenueID
		day   pass.Day
	}
	var all []Visit
	index := map[occasion]int{}
	note := func(venue card.VenueID, day pass.Day, name string) *Visit {
		i, seen := index[occasion{venue, day}]
		if !seen {
			i, all = len(all), append(all, Visit{Venue: venue, Day: day})
			index[occasion{venue, day}] = i
		}
		all[i].Name = cmp.Or(name, all[i].Name)
		return &all[i]
	}
	for _, r := range s.Receipts {
		venue, venueErr := card.ParseVenueID(r.Venue)
		if date, err := time.Parse(time.DateOnly, r.Day); err == nil && venueErr == nil {
			note(venue, pass.DayOf(date), r.Name).Counted = true
		}
	}
	for _, d := range s.Wallet.Days {
		if d.Punched {
			note(d.Venue.v, d.Day, d.Name).Punched = true
		}
	}
	slices.Reverse(all)
	slices.SortStableFunc(all, func(a, b Visit) int { return cmp.Compare(b.Day, a.Day) })
	names := map[card.VenueID]string{}
	for _, v := range all {
		names[v.Venue] = cmp.Or(names[v.Venue], v.Name)
	}
	for i, v := range all {
		all[i].Name = names[v.Venue]
	}
	return all
}

// earlierVisits counts the guest's visits to a venue in the schema.VisitDays before today,
// and reports whether there was ever one.
func (s *state) earlierVisits(venue card.VenueID, today pass.Day) (recent int, ever bool) {
	for _, v := range s.visits() {
		if v.Venue != venue || v.Day >= today {
			continue
		}
		if ever = true; today-v.Day <= schema.VisitDays {
			recent++
		}
	}
	return recent, ever
}
