package guest_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func expectPasses(t *testing.T, g *world.Guest, want ...string) {
	t.Helper()
	status, err := g.Status()
	var got []string
	for _, month := range status.Passes {
		got = append(got, month.String())
	}
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("passes for %v and error %v, want %v", got, err, want)
	}
}

func TestLostEnrolmentReply(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, invite, home := w.Provider.Venue(cafe), w.Provider.Invite(), guest.Dir(t.TempDir())
		lost := world.LoseReplies(w.Provider, api.Passes)
		w.Refused(w.Phone(home).Enroll(t.Context(), invite), nil, "cannot reach the provider")
		w.Refused(w.Phone(home).Visit(v.Address), guest.ErrNotEnrolled, "")
		lost.Mend()
		w.Refused(w.Phone(new(guest.Memory)).Enroll(t.Context(), invite), api.BadToken, "used")
		w.Must(w.Phone(home).Enroll(t.Context(), invite))
		w.Must(w.Phone(home).Visit(v.Address))
	})
}

func TestRestore(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		w.Must(g.Visit(v.Address))
		w.Skip(60 * world.Day)
		w.Refused(g.SecondPhone().Visit(v.Address), guest.ErrAlreadyCounted, "sent the receipt again")
		v.Expect(0, 1)

		stranger := w.Phone(new(guest.Memory))
		w.Refused(stranger.Restore(t.Context(), g.Invite, trust.NewRecoveryCode()), api.Unknown, "check the code")
		_, err := stranger.Status()
		w.Refused(err, guest.ErrNotEnrolled, "")
	})
}

func TestAnotherAccountDoesNotReplaceThisOne(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g, other := w.Provider.Guest(nil), w.Provider.Guest(nil)
		before, err := g.Storage.Load()
		w.Must(err)
		code, err := other.RecoveryCode()
		w.Must(err)
		w.Refused(g.Restore(t.Context(), other.Invite, code), nil, "holds another account")
		w.Refused(g.Enroll(t.Context(), w.NewProvider().Invite()), nil, "holds another account")
		second := w.Provider.Invite()
		w.Refused(g.Enroll(t.Context(), second), nil, "the invite was not used")
		if after, _ := g.Storage.Load(); !slices.Equal(before, after) {
			t.Error("the guest's state changed")
		}
		w.Must(g.Enroll(t.Context(), g.Invite))
		w.Must(w.Phone(new(guest.Memory)).Enroll(t.Context(), second))
	})
}

func TestErrorsStartWithNoReasonCode(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		expect := func(reason error, start string) {
			t.Helper()
			if err := g.Visit(v.Address); !errors.Is(err, reason) || !strings.HasPrefix(err.Error(), start) {
				t.Errorf("got %v, want %v that starts %q", err, reason, start)
			}
		}
		w.Must(g.Visit(v.Address))
		expect(guest.ErrAlreadyCounted, "you have checked in")
		g.Clock.Skew(365 * world.Day)
		expect(guest.ErrPassExpired, "you have no pass")
	})
}

func TestPassesRenewByThemselves(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		asked := world.Intercept(w.Provider, api.Passes, nil)
		w.Must(g.Renew(t.Context()))
		w.Skip(30 * world.Day)
		w.Must(g.Visit(w.Provider.Venue(cafe).Address))
		if len(asked.Requests()) > 0 {
			t.Error("a guest who had a pass called the provider")
		}
		w.Must(g.Renew(t.Context()))
		expectPasses(t, g, "2030-03", "2030-04", "2030-05")

		w.Skip(200 * world.Day)
		w.Provider.Stop()
		w.Refused(g.Visit(v.Address), guest.ErrPassExpired, "renewing failed")
		w.Provider.Start()
		w.Must(g.Visit(v.Address))
		expectPasses(t, g, "2030-04", "2030-05", "2030-10", "2030-11")
	})
}

func TestWrongClock(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		g.Clock.Skew(2 * world.Day)
		w.Refused(g.Visit(v.Address), session.WrongDay, "check this device's clock")
		g.Clock.Skew(365 * world.Day)
		w.Refused(g.Visit(v.Address), guest.ErrPassExpired, "check this device's clock")

		// The guest's clock is the one that the provider's certificate is judged by.
		w.Provider.Clock.Skew(365 * world.Day)
		w.Must(g.Renew(t.Context()))
	})
}

// Passes from a time when the provider's clock was wrong must not crowd out today's.
func TestPassesFromTheFuture(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		for _, skew := range []time.Duration{365 * world.Day, 730 * world.Day, 0} {
			w.Provider.Clock.Skew(skew)
			g.Clock.Skew(skew)
			w.Must(g.Renew(t.Context()))
		}
		w.Must(g.Visit(v.Address))
	})
}

func TestFalsePasses(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g := w.Provider.Guest(nil)
		w.Skip(30 * world.Day)
		for why, edit := range map[string]world.Edit[api.PassRequest, api.PassResponse]{
			"sent 0 passes": func(_ api.PassRequest, r *api.PassResponse) error {
				r.Grants = nil
				return nil
			},
			"invalid pass": func(_ api.PassRequest, r *api.PassResponse) error {
				r.Grants[1].Signature = r.Grants[0].Signature
				return nil
			},
			"changed this account's secret": func(request api.PassRequest, r *api.PassResponse) error {
				claim, err := request.Claim.Open(request.Account)
				if err == nil {
					r.Grants[1], err = pass.NewIssuer([32]byte{1}, r.Grants[1].Month).Issue(claim.Commitment, pass.NewEntropy())
				}
				return err
			},
		} {
			world.Intercept(w.Provider, api.Passes, edit)
			w.Refused(g.Renew(t.Context()), nil, why)
			expectPasses(t, g, "2030-03", "2030-04")
		}
	})
}
