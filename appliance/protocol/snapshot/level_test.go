package snapshot

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

func TestNoisyTotalsAreEstimates(t *testing.T) {
	r := newRoom(t, 0)
	r.c = NewCollector(must.Get(Terms{Schema: pets, Min: 5, Level: deniable.Strong}.Verify()), nil)
	for i, reply := range []int{0, 0, 0, 1, 1} {
		me := person(i)
		me.Choices = []int{reply}
		r.admit(me)
	}
	r.start()
	totals := must.Get(r.c.Result())
	// Of three buckets, p is 0.6 and q is 0.2, so c replies of 5 stand for (c − 1) / 0.4.
	for i, want := range []struct {
		count, raw int
		unbiased   float64
	}{{4, 3, 5}, {1, 2, 2.5}, {0, 0, -2.5}} {
		b := totals.Dimensions[0].Buckets[i]
		if !totals.Estimated || b.Count != want.count || b.Raw != want.raw || b.Unbiased != want.unbiased || b.Low == b.High {
			t.Errorf("%s: got %d and %+v, want %+v", b.Label, b.Count, b.Estimate, want)
		}
	}
	for i, s := range r.honest {
		if got, _ := s.p.Result(); !reflect.DeepEqual(got, totals) {
			t.Errorf("member %d has %v and %v, want %v", i, got, s.err, totals)
		}
	}
}

// A collector that showed each neighbour another level could single out the exact one.
func TestLevelIsBoundToTheRound(t *testing.T) {
	r := newRoom(t, 5)
	noisy := invitationMsg{Terms: terms.terms}
	noisy.Terms.Level = deniable.Strong
	deceived := &seat{me: person(5), peer: r.c.Connect()}
	r.seats[deceived.peer] = deceived
	noisy.Challenge = unpacked[invitationMsg](r.c.Outputs()[0].Frame).Challenge
	var join []byte
	deceived.p, join = must.Get(ParseInvitation(wire.Pack(noisy))).Accept(deceived.me)
	r.c.Receive(deceived.peer, join)
	r.start()
	r.expectExact(1)
	if !errors.Is(deceived.err, BadPass) {
		t.Errorf("the neighbour who was shown another level got %v", deceived.err)
	}
}

// firstInvitation is an invitation as the first release reads it.
type firstInvitation struct {
	Terms struct {
		ID     [16]byte      `cbor:"1,keyasint"`
		Schema schema.Schema `cbor:"2,keyasint"`
		Min    int           `cbor:"3,keyasint"`
		Place  *schema.Place `cbor:"4,keyasint,omitempty"`
	} `cbor:"1,keyasint"`
	Challenge [32]byte `cbor:"2,keyasint"`
}

func (firstInvitation) Kind() wire.Kind { return kindInvitation }

// A program that skipped the level would send true answers into totals read as noisy.
func TestFirstReleaseRefusesALevel(t *testing.T) {
	read := func(level deniable.Level) error {
		frame := wire.Pack(invitationMsg{Terms: Terms{Schema: pets, Min: 5, Level: level}})
		_, err := wire.Unpack[firstInvitation](must.Get(wire.ParseFrame(frame)))
		return err
	}
	if err := read(""); err != nil {
		t.Errorf("with no level: %v", err)
	}
	// "spotr snapshot collect" and the docs tell people to look out for these words.
	if err := read(deniable.Standard); !errors.Is(err, wire.ErrMalformed) || !strings.HasPrefix(err.Error(), "malformed message") {
		t.Errorf("with a level: %v", err)
	}
}

// laterInvitation has a clause that this program does not know.
type laterInvitation struct {
	Terms struct {
		Terms
		Clause string `cbor:"23,keyasint"`
	} `cbor:"1,keyasint"`
	Challenge [32]byte `cbor:"2,keyasint"`
}

func (laterInvitation) Kind() wire.Kind { return kindInvitation }

func TestUnknownClauseAsksForAnUpdate(t *testing.T) {
	var later laterInvitation
	later.Terms.Terms = terms.terms
	if _, err := ParseInvitation(wire.Pack(later)); !errors.Is(err, wire.ErrMalformed) || !strings.Contains(err.Error(), "try updating") {
		t.Errorf("got %v", err)
	}
}
