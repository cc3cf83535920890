// What a share rests on. Each place in the lineup is held by a different pass of
// one issuer; each holder knows the secret of its key half; and each has cast one
// well-formed ballot for this very roster, under the sum of all the halves.

package snapshot

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// An Issuer names the passes that count: one provider's, of one month.
type Issuer struct {
	Month pass.Month
	Key   pass.IssuerKey
}

// issuerOf returns the issuer of a pass.
func issuerOf(p *pass.Pass) Issuer { return Issuer{p.Month(), p.IssuerKey()} }

func (i Issuer) keyFor(month pass.Month) (pass.IssuerKey, error) {
	if month != i.Month {
		return pass.IssuerKey{}, fmt.Errorf("%w: it is for %s, not %s", pass.ErrInvalid, month, i.Month)
	}
	return i.Key, nil
}

// door returns the scope and header of a Join. No lineup is as short as this scope.
func (v *VerifiedTerms) door(challenge, nonce [32]byte) (pass.Scope, []byte) {
	header := wire.Hash("snapshot/join", v.digest[:])
	return pass.SnapshotScope([][32]byte{challenge, nonce}), header[:]
}

// A round is a lineup under some terms.
type round struct {
	terms  *VerifiedTerms
	issuer Issuer
	nonces [][32]byte
	scope  pass.Scope
	digest wire.Digest
}

func newRound(terms *VerifiedTerms, issuer Issuer, lineup lineupMsg) *round {
	// Without the terms, one lineup sent to two snapshots would show who is in both.
	scope := pass.SnapshotScope(append([][32]byte{terms.digest}, lineup.Nonces...))
	return &round{
		terms: terms, issuer: issuer, nonces: lineup.Nonces, scope: scope,
		digest: wire.Hash("snapshot/round", terms.digest[:], issuer.Key[:], wire.Encode(lineup)),
	}
}

func (r *round) role(tag pass.Tag) wire.Digest {
	return wire.Hash("snapshot/half", r.digest[:], tag[:])
}

func (r *round) header(place int, half sealed.Half) []byte {
	digest := wire.Hash("snapshot/member", r.digest[:], r.nonces[place][:], half[:])
	return digest[:]
}

func (r *round) member(place int, p *pass.Pass, secret *sealed.Secret) memberMsg {
	half := secret.Half(r.role(p.Tag(r.scope)))
	return memberMsg{Showing: p.Show(r.scope, r.header(place, half)), Half: half}
}

// verifyMembers checks the members of consecutive places, from first on.
func (r *round) verifyMembers(first int, members ...memberMsg) ([]sealed.VerifiedHalf, error) {
	claims, halves := make([]pass.Claim, len(members)), make([]sealed.VerifiedHalf, len(members))
	for i, m := range members {
		key, err := r.issuer.keyFor(m.Showing.Month)
		if err != nil {
			return nil, err
		}
		if halves[i], err = m.Half.Verify(r.role(m.Showing.Tag)); err != nil {
			return nil, err
		}
		claims[i] = pass.Claim{Showing: m.Showing, Key: key, Header: r.header(first+i, m.Half)}
	}
	return halves, pass.VerifyAll(r.scope, claims)
}

// A verifiedRoster is a round whose members are genuine and distinct.
type verifiedRoster struct {
	*round
	members []memberMsg
	key     *sealed.Key
	shape   sealed.Shape
	// binding is a digest of the terms, the lineup and the members.
	binding wire.Digest
}

func (r *round) verifyRoster(roster rosterMsg) (*verifiedRoster, error) {
	if len(roster.Members) != len(r.nonces) {
		return nil, fmt.Errorf("%d members for %d nonces", len(roster.Members), len(r.nonces))
	}
	var tags []pass.Tag
	for _, m := range roster.Members {
		if slices.Contains(tags, m.Showing.Tag) {
			return nil, errors.New("one pass is there twice")
		}
		tags = append(tags, m.Showing.Tag)
	}
	halves, err := r.verifyMembers(0, roster.Members...)
	if err != nil {
		return nil, err
	}
	terms := r.terms.terms
	key, err := sealed.Join(halves...)
	if err == nil && terms.Level != "" {
		key, err = key.Compact(terms.Schema.Sizes(), MaxMembers)
	}
	if err != nil {
		return nil, err
	}
	return &verifiedRoster{
		round: r, members: roster.Members, key: key, shape: terms.Schema.Sizes(),
		binding: wire.Hash("snapshot/roster", r.digest[:], wire.Encode(roster)),
	}, nil
}

func (v *verifiedRoster) ballotContext(tag pass.Tag) wire.Digest {
	return wire.Hash("snapshot/ballot", v.binding[:], tag[:])
}

func (v *verifiedRoster) signed(ballot sealed.Ballot) wire.Digest {
	return wire.Hash("snapshot/vote", v.binding[:], ballot)
}

func (v *verifiedRoster) vote(tag pass.Tag, secret *sealed.Secret, choices []int) (voteMsg, error) {
	ballot, err := v.key.Cast(v.shape, choices, v.ballotContext(tag))
	return voteMsg{Ballot: ballot, Signature: secret.Half(v.signed(ballot))}, err
}

// add checks the vote of one place, and adds it to sum.
func (v *verifiedRoster) add(sum sealed.Sum, place int, vote voteMsg) (sealed.Sum, error) {
	member := v.members[place]
	if _, err := vote.Signature.Verify(v.signed(vote.Ballot)); err != nil || !sameKey(vote.Signature, member.Half) {
		return sealed.Sum{}, fmt.Errorf("ballot %d is not that member's, for this roster", place+1)
	}
	counters, err := v.key.Verify(v.shape, vote.Ballot, v.ballotContext(member.Showing.Tag))
	if err != nil {
		return sealed.Sum{}, err
	}
	return sum.Add(counters)
}

// sameKey compares the public points, with which halves begin.
func sameKey(a, b sealed.Half) bool { return [32]byte(a[:]) == [32]byte(b[:]) }

// A tally is the sum of exactly one verified ballot per member. Nothing else is
// ever decrypted.
type tally struct {
	*verifiedRoster
	sum sealed.Sum
}

func (v *verifiedRoster) verifyVotes(votes votesMsg) (*tally, error) {
	if len(votes.Votes) != len(v.members) {
		return nil, fmt.Errorf("%d ballots for %d members", len(votes.Votes), len(v.members))
	}
	t := &tally{verifiedRoster: v}
	for place, vote := range votes.Votes {
		var err error
		if t.sum, err = v.add(t.sum, place, vote); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *tally) context() wire.Digest { return wire.Hash("snapshot/share", t.binding[:]) }

func (t *tally) open(shares sharesMsg) (schema.Histogram, error) {
	counts, err := t.key.Open(t.sum, len(t.members), t.context(), shares.Shares...)
	if err != nil {
		return schema.Histogram{}, err
	}
	totals := deniable.NewTotals(t.terms.terms.Schema)
	if err := totals.Add(t.terms.terms.Level, counts, deniable.Span{Groups: 1}); err != nil {
		return schema.Histogram{}, err
	}
	return totals.Histogram(0)
}
