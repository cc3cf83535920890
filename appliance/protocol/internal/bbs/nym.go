package bbs

import (
	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
	"github.com/spotr-project/spotr/appliance/protocol/internal/public"
	"github.com/spotr-project/spotr/appliance/protocol/internal/recent"
)

// A Context is a place in which a credential has one pseudonym. The zero
// Context is no place, and goes with a Plain scheme.
type Context struct {
	id   string
	base g1.Point
}

// A venue meets the same two or three contexts at every check-in, and each of a
// guest's pseudonyms in two proofs. So none is hashed or decoded twice.
var (
	recentContexts recent.Ring[string, Context]
	recentBases    recent.Ring[string, *public.Base]
	recentNyms     recent.Ring[[g1.PointSize]byte, *public.Base]
)

// NewContext hashes a non-empty identifier to the curve.
func NewContext(id []byte) Context {
	return recentContexts.Get(string(id), func() Context {
		c := Context{id: string(id)}
		c.base.Hash(id, []byte(nymAPI))
		return c
	})
}

// IsZero reports whether c lacks an identifier.
func (c Context) IsZero() bool { return c.id == "" }

// ID returns the identifier.
func (c Context) ID() []byte { return []byte(c.id) }

// Base returns the point OP that pseudonyms in c are multiples of. It panics
// on the zero Context, where a pseudonym would follow its holder everywhere.
func (c Context) Base() *g1.Point {
	if c.IsZero() {
		panic("bbs: pseudonym in an empty context")
	}
	return &c.base
}

// Recommit returns z·OP − challenge·nym: the commitment that a Schnorr proof of
// the pseudonym's secret must have had. It fails unless nym is a point of G1 other
// than the identity, and panics on the zero Context.
func (c Context) Recommit(nym [g1.PointSize]byte, challenge, z g1.Scalar) (public.Point, error) {
	if c.IsZero() {
		panic("bbs: pseudonym in an empty context")
	}
	point, err := recentNyms.Try(nym, public.Decode)
	if err != nil {
		return public.Point{}, err
	}
	base := recentBases.Get(c.id, func() *public.Base { return public.Of(&c.base).Fixed() })
	return public.Sum(public.Mul(z, base), public.Mul(g1.Negate(challenge), point)), nil
}

// NymSecret returns n, the last message of a WithNym scheme.
func (c *Credential) NymSecret() g1.Scalar {
	messages := c.witness().messages
	return messages[len(messages)-1]
}

// Nym returns the pseudonym n·OP, encoded.
func (c *Credential) Nym(context Context) [g1.PointSize]byte {
	nym := g1.Sum(g1.Mul(c.NymSecret(), context.Base()))
	return g1.EncodePoint(&nym)
}
