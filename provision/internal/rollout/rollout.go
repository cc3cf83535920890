// Package rollout keeps update bundles, and offers each to a share of the fleet. It
// holds no signing key and checks no signature: a device decides what it trusts.
//
// A bundle is stored in the database in chunks, so every replica serves it, and it
// appears only once it is whole. The chunks of a publish that was killed are
// deleted by a publish or removal a day or more later. A version has one bundle
// for each compatible, and publishing the same file again changes nothing.
//
// A hash of its id gives each venue a fixed place from 0 to 99, so widening a
// rollout only adds venues. A device takes any version but its own, so a provider
// can send it to any bundle that its keyring accepts.
package rollout

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spotr-project/spotr/provision/internal/store"
)

// A Service keeps nothing in memory, so any number may share a store.
type Service struct {
	Store *store.Store
	Now   func() time.Time
}

// A Refusal is an error that staff can put right.
type Refusal string

func (r Refusal) Error() string { return string(r) }

func refuse(format string, args ...any) error { return Refusal(fmt.Sprintf(format, args...)) }

// A Name picks a bundle. Compatible may be empty if only one has the version.
type Name struct{ Version, Compatible string }

func (s *Service) find(ctx context.Context, name Name) (store.Bundle, error) {
	all, err := s.Store.Bundles(ctx)
	all = slices.DeleteFunc(all, func(b store.Bundle) bool {
		return b.Version != name.Version || name.Compatible != "" && b.Compatible != name.Compatible
	})
	switch {
	case err != nil:
		return store.Bundle{}, err
	case len(all) == 0 && name.Compatible != "":
		return store.Bundle{}, refuse("no bundle has the version %.80q and the compatible %.80q: see the list of updates", name.Version, name.Compatible)
	case len(all) == 0:
		return store.Bundle{}, refuse("no bundle has the version %.80q: publish it first, or see the list of updates", name.Version)
	case len(all) > 1:
		return store.Bundle{}, refuse("version %s is published for both %s and %s: choose with --compatible", name.Version, all[0].Compatible, all[1].Compatible)
	}
	return all[0], nil
}

// Roll offers a bundle to a share of the venues that it fits, and ends the rollout
// of any other to them. A share of 0 pauses it.
func (s *Service) Roll(ctx context.Context, actor string, name Name, percent int) error {
	if percent < 0 || percent > 100 {
		return refuse("the share must be from 0 to 100 percent, not %d", percent)
	}
	b, err := s.find(ctx, name)
	if err != nil {
		return err
	}
	return s.audited(actor, "update rollout", b, fmt.Sprintf(", to %d%% of venues", percent)).SetRollout(ctx, b, percent)
}

func (s *Service) audited(actor, verb string, b store.Bundle, more string) *store.Store {
	action := store.Action{Actor: actor, Verb: verb, Detail: b.Version + " for " + b.Compatible + more}
	return s.Store.Audited(s.Now(), action)
}
