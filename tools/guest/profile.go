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

// Profile returns the guest's answers, by name.
func (g *Guest) Profile() (schema.Profile, error) {
	s, err := g.load()
	return s.Profile, err
}

// SetProfile changes the given entries and keeps the rest. An empty value
// removes its entry. If one is refused, none is changed.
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
			if s.Profile[schema.NormalName(name)] = value; value == "" {
				delete(s.Profile, schema.NormalName(name))
			}
		}
		if len(s.Profile) > MaxEntries {
			return fmt.Errorf("a profile holds at most %d entries", MaxEntries)
		}
		return nil
	})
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
