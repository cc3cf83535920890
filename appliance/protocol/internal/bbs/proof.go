// Statement: the prover knows a signature (A, e) under the key W, on the header
// and on a list of messages that includes the disclosed ones. With a pseudonym,
// the list's last message n also satisfies nym = n·OP.
//
// The proof reveals Abar, Bbar and D, a randomised form of the signature, with
//
//	e(Abar, W) = e(Bbar, BP2)
//	Bbar = r1·D − e·Abar
//	r3·D = P1 + domain·Q1 + Σ msg_i·H_i
//
// and shows knowledge of e, r1, r3 and the undisclosed messages. Its challenge
// covers the presentation header.

package bbs

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
	"github.com/spotr-project/spotr/appliance/protocol/internal/public"
)

// A Statement is what a proof is checked against.
type Statement struct {
	Key          *PublicKey
	Header       []byte
	Presentation []byte
	Indexes      []int       // of the disclosed messages, ascending
	Messages     []g1.Scalar // one for each index

	// These are zero for a Plain scheme.
	Context Context
	Nym     [g1.PointSize]byte
}

// Prove returns a proof that discloses the messages at the given ascending
// indexes, and the pseudonym in context if the scheme has one. The proof is
// Abar ‖ Bbar ‖ D ‖ e^ ‖ r1^ ‖ r3^ ‖ an m^ for each other message ‖ c.
func (c *Credential) Prove(context Context, presentation []byte, indexes []int, random Random) (proof []byte, nym [g1.PointSize]byte, err error) {
	s, w := c.scheme, c.witness()
	hidden, err := s.undisclosed(indexes, context)
	if err != nil {
		return nil, nym, err
	}
	nonces := random(5 + len(hidden))
	defer clear(nonces)
	r1, r2, eTilde, r1Tilde, r3Tilde, mTilde := nonces[0], nonces[1], nonces[2], nonces[3], nonces[4], nonces[5:]

	d := g1.Sum(g1.Mul(r2, &w.b))
	abar := g1.Sum(g1.Mul(g1.Product(r1, r2), &w.a))
	bbar := g1.Sum(g1.Mul(r1, &d), g1.Mul(g1.Negate(w.e), &abar))
	t2 := []g1.Term{g1.Mul(r3Tilde, &d)}
	for i, index := range hidden {
		t2 = append(t2, g1.Mul(mTilde[i], &s.h[index]))
	}
	defer clear(t2)
	revealed := octets{}.points(abar, bbar, d)
	points := slices.Clone(revealed).points(g1.Sum(g1.Mul(eTilde, &abar), g1.Mul(r1Tilde, &d)), g1.Sum(t2...))
	if s.hasNym() {
		nym = c.Nym(context)
		points = append(points, nym[:]...).points(g1.Sum(g1.Mul(mTilde[len(mTilde)-1], context.Base())))
	}

	statement := Statement{Presentation: presentation, Indexes: indexes, Context: context}
	for _, index := range indexes {
		statement.Messages = append(statement.Messages, w.messages[index])
	}
	challenge := s.proofChallenge(&statement, points, c.domain)

	var r3 g1.Scalar
	r3.Inv(&r2)
	out := revealed.scalars(
		g1.Respond(eTilde, challenge, w.e),
		g1.Respond(r1Tilde, challenge, g1.Negate(r1)),
		g1.Respond(r3Tilde, challenge, g1.Negate(r3)))
	for i, index := range hidden {
		out = out.scalars(g1.Respond(mTilde[i], challenge, w.messages[index]))
	}
	return out.scalars(challenge), nym, nil
}

// VerifyProof checks a proof in full.
func (s *Scheme) VerifyProof(statement *Statement, proof []byte) error {
	pairing, err := s.ReduceProof(statement, proof)
	if err != nil {
		return err
	}
	return pairing.Check(statement.Key)
}

// ReduceProof checks all of a proof but its pairing, which it returns. Anyone
// can make a proof that gets this far: it is valid only if the pairing holds.
func (s *Scheme) ReduceProof(statement *Statement, proof []byte) (Pairing, error) {
	hidden, err := s.undisclosed(statement.Indexes, statement.Context)
	if err != nil {
		return Pairing{}, err
	}
	if len(statement.Messages) != len(statement.Indexes) {
		return Pairing{}, fmt.Errorf("%d disclosed messages for %d indexes", len(statement.Messages), len(statement.Indexes))
	}
	revealed, scalars, err := decode(proof, public.Decode, 3, 4+len(hidden))
	if err != nil {
		return Pairing{}, fmt.Errorf("proof: %w", err)
	}
	abar, bbar, d := revealed[0], revealed[1], revealed[2]
	eHat, r1Hat, r3Hat, mHat, c := scalars[0], scalars[1], scalars[2], scalars[3:len(scalars)-1], scalars[len(scalars)-1]
	domain := s.domain(statement.Key, statement.Header)

	h := s.publicH()
	t1 := public.Sum(public.Mul(c, bbar), public.Mul(eHat, abar), public.Mul(r1Hat, d))
	t2 := []public.Term{public.Mul(c, s.domainBase(domain)), public.Mul(r3Hat, d)}
	for i, index := range statement.Indexes {
		t2 = append(t2, public.Mul(g1.Product(c, statement.Messages[i]), h[index]))
	}
	for i, index := range hidden {
		t2 = append(t2, public.Mul(mHat[i], h[index]))
	}
	// Decoding is canonical, so the received bytes are the points' encoding.
	points := octets(slices.Clone(proof[:3*g1.PointSize])).publics(t1, public.Sum(t2...))
	if s.hasNym() {
		u, err := statement.Context.Recommit(statement.Nym, c, mHat[len(mHat)-1])
		if err != nil {
			return Pairing{}, fmt.Errorf("pseudonym: %w", err)
		}
		if u.IsIdentity() {
			return Pairing{}, errors.New("pseudonym's nonce is zero")
		}
		points = append(points, statement.Nym[:]...).publics(u)
	}
	if s.proofChallenge(statement, points, domain).IsEqual(&c) != 1 {
		return Pairing{}, errors.New("proof does not match its statement")
	}
	return Pairing{abar, bbar}, nil
}

// proofChallenge takes as points Abar, Bbar, D, T1 and T2, followed by the
// pseudonym and its U if there is one.
func (s *Scheme) proofChallenge(statement *Statement, points octets, domain g1.Scalar) g1.Scalar {
	o := octets{}.count(len(statement.Indexes))
	for i, index := range statement.Indexes {
		o = o.count(index).scalars(statement.Messages[i])
	}
	o = append(o, points...).scalars(domain).sized(statement.Presentation)
	if s.hasNym() {
		o = o.sized(statement.Context.ID())
	}
	return s.hash(o)
}

// undisclosed checks that a proof of this shape can exist, and returns the
// indexes of the messages that it hides.
func (s *Scheme) undisclosed(indexes []int, context Context) ([]int, error) {
	if s.hasNym() == context.IsZero() {
		return nil, errors.New("a pseudonym needs a context, and a context a pseudonym")
	}
	var hidden []int
	for i := range s.h {
		secret := s.hasNym() && (i == s.signer || i == len(s.h)-1)
		if !secret && len(indexes) > 0 && indexes[0] == i {
			indexes = indexes[1:]
		} else {
			hidden = append(hidden, i)
		}
	}
	if len(indexes) > 0 {
		return nil, fmt.Errorf("disclosed index %d is out of order, out of range or secret", indexes[0])
	}
	return hidden, nil
}
