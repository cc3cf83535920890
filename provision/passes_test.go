package provision_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/must"
)

func (g guest) tag(grant pass.Grant) pass.Tag {
	return must.Get(g.holder.Accept(grant)).Tag(pass.DayScope([16]byte{}, 1))
}

func TestAnAccountHasOneSecretForLife(t *testing.T) {
	w := newWorld(t)
	g, token := newGuest(), w.invite("ann")
	refused(t, "no invite", errOf(w.ask(g, nil)), api.Unknown)
	grants := must.Get(w.ask(g, token))
	if month := pass.MonthOf(epoch); len(grants) != 2 || grants[0].Month != month || grants[1].Month != month+1 {
		t.Fatalf("got %d grants, from %s", len(grants), grants[0].Month)
	}
	for _, token := range []*trust.Token{token, nil, new(trust.NewToken())} {
		if !slices.Equal(must.Get(w.ask(g, token)), grants) {
			t.Error("asking again gave other grants")
		}
	}
	w.advance(365 * day)
	if later := must.Get(w.ask(g, token))[0]; later.Month != grants[0].Month+12 || g.tag(later) != g.tag(grants[0]) {
		t.Errorf("the pass of %s is of another month or secret", later.Month)
	}

	refused(t, "a second commitment", errOf(w.ask(guest{g.key, newGuest().holder}, nil)), api.Conflict)
	for _, spelling := range []string{"ann", " ANN\r\n", "\ufeffａnn"} {
		refused(t, "a second invite", errOf(w.ask(newGuest(), w.invite(spelling))), api.Conflict)
	}
}

func TestAnInviteEnrolsOneGuest(t *testing.T) {
	w := newWorld(t)
	ann, anns, bobs, late := newGuest(), w.invite("ann"), w.invite("bob"), w.invite("cy")
	grants := must.Get(w.ask(ann, anns))
	refused(t, "a spent invite", errOf(w.ask(newGuest(), anns)), api.BadToken)
	refused(t, "a made-up invite", errOf(w.ask(newGuest(), new(trust.NewToken()))), api.BadToken)

	// None of these may spend the second invite.
	if !slices.Equal(must.Get(w.ask(ann, bobs)), grants) {
		t.Error("another account's invite gave an enrolled guest other grants")
	}
	bob := newGuest()
	impostor := bob.request(bobs)
	impostor.Account = wire.PublicKeyOf(ann.key)
	refused(t, "another's account key", errOf(api.Passes.Call(t.Context(), w.client(), impostor)), api.Invalid)
	unproved, commitment := bob.request(bobs), bob.holder.Commit()
	commitment[len(commitment)-1] ^= 1
	unproved.Claim = wire.Sign(bob.key, api.PassClaim{Commitment: commitment, Token: bobs})
	refused(t, "an unproved commitment", errOf(api.Passes.Call(t.Context(), w.client(), unproved)), api.Invalid)

	w.advance(29 * day)
	must.OK(t, errOf(w.ask(bob, bobs)))
	w.advance(day)
	refused(t, "an expired invite", errOf(w.ask(newGuest(), late)), api.BadToken)
}

func TestRacingEnrolments(t *testing.T) {
	w := newWorld(t)
	replicas := [racers]*world{w, w.replica(), w.replica(), w.replica()}

	token := w.invite("one invite")
	oneWinner(t, race(func(i int) error { return errOf(replicas[i].ask(newGuest(), token)) }), api.BadToken)
	oneWinner(t, race(func(i int) error { return errOf(replicas[i].ask(newGuest(), replicas[i].invite("four invites"))) }), api.Conflict)

	g, token, grants := newGuest(), w.invite("one guest"), make([][]pass.Grant, racers)
	must.OK(t, errors.Join(race(func(i int) (err error) {
		grants[i], err = replicas[i].ask(g, token)
		return err
	})...))
	if len(slices.CompactFunc(grants, slices.Equal)) != 1 {
		t.Error("one guest's racing requests got different grants")
	}
}

func TestResetAllowsANewSecret(t *testing.T) {
	w := newWorld(t)
	old, token, spare := newGuest(), w.invite("ann"), w.invite("ann")
	must.OK(t, errOf(w.ask(old, token)))
	if errOf(w.ResetGuest(t.Context(), "anne")) == nil {
		t.Error("an account that does not exist was reset")
	}
	invite := must.Get(trust.ParseInvite(must.Get(w.ResetGuest(t.Context(), "Ann")).Link()))
	if invite.Provider != providerURL || invite.Anchor != w.Anchor() {
		t.Errorf("the invite is to %s", invite.Provider)
	}
	refused(t, "the old code", errOf(w.ask(old, nil)), api.Unknown)
	refused(t, "the spent invite", errOf(w.ask(old, token)), api.BadToken)
	refused(t, "an invite from before", errOf(w.ask(newGuest(), spare)), api.BadToken)
	must.OK(t, errOf(w.ask(newGuest(), &invite.Token)))
}
