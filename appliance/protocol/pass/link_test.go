package pass

import (
	"testing"

	gnark "github.com/consensys/gnark-crypto/ecc/bls12-381"

	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
)

func TestLink(t *testing.T) {
	p, other := enrol(issuer, 5), enrol(issuer, 6)
	a, b, context := p.Tag(today), p.Tag(cycle), []byte("session")
	link := p.Link(today, cycle, context)
	if err := link.Verify(today, a, cycle, b, context); err != nil {
		t.Fatal(err)
	}
	if link == p.Link(today, cycle, context) {
		t.Error("the nonce repeats")
	}
	tomorrow := DayScope([16]byte{2}, 20808)
	for name, err := range map[string]error{
		"context":              link.Verify(today, a, cycle, b, nil),
		"another's first tag":  link.Verify(today, other.Tag(today), cycle, b, context),
		"another's second tag": link.Verify(today, a, cycle, other.Tag(cycle), context),
		"another scope":        link.Verify(tomorrow, p.Tag(tomorrow), cycle, b, context),
		"swapped":              link.Verify(cycle, b, today, a, context),
		"no scope":             link.Verify(today, a, Scope{}, b, context),
		"empty":                Link{}.Verify(today, a, cycle, b, context),
	} {
		wantInvalid(t, name, err)
	}
}

func tagOf(n g1.Scalar, scope Scope) Tag {
	point := g1.Sum(g1.Mul(n, scope.context().Base()))
	return g1.EncodePoint(&point)
}

func linkOf(c, z g1.Scalar) Link {
	challenge, response := g1.EncodeScalar(&c), g1.EncodeScalar(&z)
	return Link(append(challenge[:], response[:]...))
}

func TestLinkRefusesTheZeroSecret(t *testing.T) {
	nonce, identity := g1.RandomScalars(1)[0], Tag{0xc0}
	c := linkChallenge(nil, linkSide{today, identity, tagOf(nonce, today)}, linkSide{cycle, identity, tagOf(nonce, cycle)})
	wantInvalid(t, "identity tags", linkOf(c, nonce).Verify(today, identity, cycle, identity, nil))
}

// A tag plus a point of order 3 would be a second tag for the same guest. Its link
// holds for every third nonce, so only the subgroup check stands in the way, and
// must do so whether the true tag or the false one was met before.
func TestLinkRefusesATagOutsideTheGroup(t *testing.T) {
	n := g1.RandomScalars(1)[0]
	day, other := tagOf(n, today), tagOf(n, cycle)
	var point, third gnark.G1Affine
	if _, err := point.SetBytes(day[:]); err != nil {
		t.Fatal(err)
	}
	third.Y.SetUint64(2)
	second := Tag(point.Add(&point, &third).Bytes())
	for _, nonce := range g1.RandomScalars(40) {
		verify := func(tag Tag) error {
			c := linkChallenge(nil, linkSide{today, tag, tagOf(nonce, today)}, linkSide{cycle, other, tagOf(nonce, cycle)})
			return linkOf(c, g1.Respond(nonce, c, n)).Verify(today, tag, cycle, other, nil)
		}
		if err := verify(day); err != nil {
			t.Fatal(err)
		}
		wantInvalid(t, "a second tag", verify(second))
	}
}

// Were the tags left out of the challenge, a guest could solve for a second day
// tag after seeing it, and so check in twice.
func TestLinkRefusesATagChosenAfterTheChallenge(t *testing.T) {
	k := g1.RandomScalars(3)
	n, nonceA, nonceB := k[0], k[1], k[2]
	c := linkChallenge(nil, linkSide{today, tagOf(n, today), tagOf(nonceA, today)}, linkSide{cycle, tagOf(n, cycle), tagOf(nonceB, cycle)})
	z := g1.Respond(nonceB, c, n)

	var difference, inverse g1.Scalar
	difference.Sub(&z, &nonceA)
	inverse.Inv(&c)
	fake := tagOf(g1.Product(difference, inverse), today)
	wantInvalid(t, "solved tag", linkOf(c, z).Verify(today, fake, cycle, tagOf(n, cycle), nil))
}
