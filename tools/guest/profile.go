package guest

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// MaxEntries bounds a profile.
const MaxEntries = 100

var errProfileFull = fmt.Errorf("a profile holds at most %d entries", MaxEntries)

// Profile returns the guest's answers that are plain values, by name.
func (g *Guest) Profile() (schema.Profile, error) {
	all, err := g.Answers()
	values, _ := all.Split()
	return values, err
}

// Answers returns the profile with the guest's taps, as a check-in reads it.
func (g *Guest) Answers() (schema.Profile, error) {
	s, err := g.load()
	return s.Profile, err
}

// Tap keeps a bucket as the guest's answer to d, as [schema.Profile.Tap] does.
func (g *Guest) Tap(d schema.Dimension, bucket int) error {
	return g.update(func(s *state) (err error) {
		if s.Profile, err = s.Profile.Tap(d, bucket); err == nil && len(s.Profile.Entries()) > MaxEntries {
			return errProfileFull
		}
		return err
	})
}

// SetProfile changes the given entries, forgets their taps, and keeps the rest. An empty
// value removes its entry. If one is refused, none is changed.
func (g *Guest) SetProfile(entries schema.Profile) error {
	return g.update(func(s *state) error {
		if s.Profile == nil {
			s.Profile = schema.Profile{}
		}
		for _, name := range slices.Sorted(maps.Keys(entries)) {
			value := strings.TrimSpace(entries[name])
			if err := schema.CheckEntry(name, value); err != nil {
				return err
			}
			if s.Profile.Forget(name); value != "" {
				s.Profile[schema.NormalName(name)] = value
			}
		}
		if len(s.Profile.Entries()) > MaxEntries {
			return errProfileFull
		}
		return nil
	})
}

// switches says, by topic and then by venue, whether the guest shares an answer. A topic is
// listed only while it is off somewhere.
type switches map[string]map[string]bool

// topic is what a switch is for: a profile entry or the count of visits at any venue, or one
// venue's own question. No entry has a "=".
func topic(venue card.VenueID, d schema.Dimension) string {
	switch {
	case d.Own:
		return d.Entry() + "=" + venue.String()
	case d.Kind == schema.Visits:
		return "=visits"
	}
	return d.Entry()
}

// SetSwitch remembers whether the guest shares the answer to d with a venue. A switch that
// is off stays so until it is turned on at that venue, and meanwhile starts off at others.
func (g *Guest) SetSwitch(venue card.VenueID, d schema.Dimension, on bool) error {
	return g.update(func(s *state) error {
		key, at := topic(venue, d), map[string]bool{}
		maps.Copy(at, s.Switches[key])
		at[venue.String()] = on
		if s.Switches == nil {
			s.Switches = switches{}
		}
		if s.Switches[key] = at; !slices.Contains(slices.Collect(maps.Values(at)), false) {
			delete(s.Switches, key)
		}
		return nil
	})
}

// SwitchedOff names the questions of r whose switch is off, for Consent.Withhold.
func (g *Guest) SwitchedOff(r Request) (names []string, _ error) {
	s, err := g.load()
	for _, q := range r.Questions {
		if at, listed := s.Switches[topic(r.Venue, q.Dimension)]; listed && !at[r.Venue.String()] {
			names = append(names, q.Name)
		}
	}
	return names, err
}

// SetMinK sets the smallest group that the guest will be counted in.
func (g *Guest) SetMinK(k int) error {
	if err := card.CheckK(k); err != nil {
		return err
	}
	return g.update(func(s *state) error {
		s.MinK = k
		return nil
	})
}

func (s state) minK() int { return max(s.MinK, card.MinK) }

// SetFloor sets the weakest level that the guest will answer at. It starts at Exact.
func (g *Guest) SetFloor(level deniable.Level) error {
	if err := level.Check(); err != nil {
		return err
	}
	return g.update(func(s *state) error {
		if s.Floor = level; !level.Noisy() {
			s.Floor = ""
		}
		return nil
	})
}

func (s state) accepts(level deniable.Level) error {
	if level.Weaker(s.Floor) {
		return fmt.Errorf("%w: the level is %s, and this guest's floor is %s", ErrWeakLevel, level, s.Floor)
	}
	return nil
}
