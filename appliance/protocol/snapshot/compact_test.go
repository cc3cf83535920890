package snapshot

import (
	"errors"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

var namedExact = must.Get(Terms{Schema: pets, Min: 5, Level: deniable.Exact}.Verify())

func roomUnder(t *testing.T, terms *VerifiedTerms) *room {
	r := newRoom(t, 0)
	r.c = NewCollector(terms, nil)
	for i := range 5 {
		r.admit(person(i))
	}
	return r
}

func TestALevelMakesBallotsCompact(t *testing.T) {
	for size, terms := range map[int]*VerifiedTerms{32 * 30: terms, 32 * 10: namedExact} {
		r := roomUnder(t, terms)
		r.start()
		r.expectExact(1)
		sent := r.honest[0].sent
		vote := sent[slices.IndexFunc(sent, func(frame []byte) bool { return kindOf(frame) == kindVote })]
		if got := len(unpacked[voteMsg](vote).Ballot); got != size {
			t.Errorf("with the level %q a ballot has %d bytes, want %d", string(terms.terms.Level), got, size)
		}
	}
}

// compactCheats each turn a member's vote into one that the member has signed, but is false.
var compactCheats = map[string]func(*Participant, *voteMsg){
	"an altered sum": stuff,
	"a second vote": func(p *Participant, v *voteMsg) {
		uniform := wire.WideHash("sealed/compact/base", []byte("H1"))
		b := point(v.Ballot[32:])
		b.Add(b, point(v.Ballot).FromUniformBytes(uniform[:]))
		*v = sign(p, slices.Concat(v.Ballot[:32], b.Encode(nil), v.Ballot[64:]))
	},
	"another member's proof": func(p *Participant, v *voteMsg) {
		*v = must.Get(p.roster.vote(p.roster.members[0].Showing.Tag, p.secret, []int{0}))
	},
	"the long format": func(p *Participant, v *voteMsg) {
		key := must.Get(sealed.Join(must.Get(p.round.verifyMembers(0, p.roster.members...))...))
		*v = sign(p, must.Get(key.Cast(p.roster.shape, []int{0}, p.roster.ballotContext(p.member.Showing.Tag))))
	},
}

func TestFalseCompactBallots(t *testing.T) {
	for name, cheat := range compactCheats {
		t.Run(name, func(t *testing.T) {
			r := roomUnder(t, namedExact)
			s := r.join(person(5), on(func(s *seat, v *voteMsg) { cheat(s.p, v) }))
			r.start()
			if r.expectExact(2); !errors.Is(s.err, BadProof) {
				t.Errorf("the cheat got %v", s.err)
			}

			// A collector that lets it through is caught by each member.
			c := compactCrowd()
			votes := c.votes()
			cheat(c[4], &votes.Votes[4])
			refuses(t, c[0], votes, "the ballots")
		})
	}
}

func compactCrowd() (c crowd) {
	for _, me := range people(5) {
		p, _ := VerifiedInvitation{VerifiedTerms: namedExact}.Accept(me)
		c = append(c, p)
	}
	return c
}

func TestFalseCompactShare(t *testing.T) {
	c := compactCrowd()
	ask[readyMsg](c, c.votes())
	var shares []sealed.Share
	for _, s := range ask[shareMsg](c, releaseMsg{}) {
		shares = append(shares, s.Share)
	}
	refuses(t, c[0], sharesMsg{shares[:4]}, "4 decryption shares")
	copy(shares[4], shares[3][:32])
	refuses(t, c[1], sharesMsg{shares}, "invalid proof of decryption")
}
