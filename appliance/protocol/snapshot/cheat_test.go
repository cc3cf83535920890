package snapshot

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/gtank/ristretto255"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// refuses checks that p stops at m, and that no share can be had afterwards.
func refuses[M wire.Message](t *testing.T, p *Participant, m M, why string) {
	t.Helper()
	if reply, err := p.Receive(wire.Pack(m)); reply != nil || !errors.Is(err, ErrCheated) || !strings.Contains(err.Error(), why) {
		t.Fatalf("got %d bytes and %v, want %q", len(reply), err, why)
	}
	if reply, err := p.Receive(wire.Pack(releaseMsg{})); reply != nil || err == nil {
		t.Fatal("a share was released after all")
	}
}

func TestCheatingLineup(t *testing.T) {
	wary := person(5)
	wary.Min = 7
	c := newCrowd(append(people(5), wary)...)
	nonces := c.lineup().Nonces
	refuses(t, c[0], lineupMsg{nonces[:4]}, "4 members, not 5")
	refuses(t, c[1], lineupMsg{slices.Delete(slices.Clone(nonces), 1, 2)}, "lacks this guest's nonce")
	refuses(t, c[2], lineupMsg{append(nonces, make([][32]byte, MaxMembers)...)}, "106 members")
	refuses(t, c[3], releaseMsg{}, "out of order")
	refuses(t, c[5], lineupMsg{nonces}, "6 members, not 7")
}

func TestCheatingRoster(t *testing.T) {
	for why, cheat := range map[string]func(last *Participant, members []memberMsg) []memberMsg{
		"lacks this guest's key half": func(last *Participant, m []memberMsg) []memberMsg {
			m[0] = last.round.member(0, passes()[7], sealed.NewSecret(random()))
			return m
		},
		"one pass is there twice": func(last *Participant, m []memberMsg) []memberMsg {
			m[4] = last.round.member(4, passes()[1], last.secret)
			return m
		},
		"invalid pass": func(last *Participant, m []memberMsg) []memberMsg {
			m[4] = last.round.member(4, enrol(forger, 7), last.secret)
			return m
		},
		"it is for": func(last *Participant, m []memberMsg) []memberMsg { // A pass of next month.
			m[4] = last.round.member(4, enrol(pass.NewIssuer([32]byte{1}, month+1), 7), last.secret)
			return m
		},
		"invalid proof of possession": func(last *Participant, m []memberMsg) []memberMsg {
			rogue(last, &m[4], m[:4])
			return m
		},
		"claim 4": func(last *Participant, m []memberMsg) []memberMsg { // The collector's half under a member's pass.
			m[4].Half = sealed.NewSecret(random()).Half(last.round.role(m[4].Showing.Tag))
			return m
		},
		"2 members for 5 nonces": func(_ *Participant, m []memberMsg) []memberMsg { return m[:2] },
	} {
		t.Run(why, func(t *testing.T) {
			c := newCrowd(people(5)...)
			roster := c.roster()
			refuses(t, c[0], rosterMsg{cheat(c[4], roster.Members)}, why)
		})
	}
}

func TestCheatingVotes(t *testing.T) {
	c := newCrowd(people(6)...)
	votes := c.votes().Votes
	last := func(v voteMsg) votesMsg { return votesMsg{append(slices.Clone(votes[:5]), v)} }
	forged := votes[5]
	stuff(c[5], &forged)
	refuses(t, c[0], votesMsg{votes[:5]}, "5 ballots for 6 members")
	swapped := must.Get(c[5].roster.vote(c[5].member.Showing.Tag, c[0].secret, []int{0}))
	swapped.Signature = votes[5].Signature
	refuses(t, c[1], last(swapped), "not that member's")
	refuses(t, c[2], last(must.Get(c[5].roster.vote(c[5].member.Showing.Tag, sealed.NewSecret(random()), []int{0}))), "not that member's")
	refuses(t, c[3], last(forged), "exactly one counter grows")
	refuses(t, c[4], releaseMsg{}, "out of order")
}

// Two accomplices hold the last place in two rosters of one lineup. They use one
// secret, so that even the key is the same.
func TestDifferentRosters(t *testing.T) {
	c := newCrowd(people(5)...)
	one := c.roster()
	other := rosterMsg{slices.Clone(one.Members)}
	other.Members[4] = c[4].round.member(4, passes()[7], c[4].secret)
	votes := slices.Concat(ask[voteMsg](c[:2], one), ask[voteMsg](c[2:4], other))
	refuses(t, c[0], votesMsg{append(slices.Clone(votes), must.Get(c[0].roster.vote(one.Members[4].Showing.Tag, c[4].secret, []int{0})))}, "for this roster")
	refuses(t, c[2], votesMsg{append(slices.Clone(votes), must.Get(c[2].roster.vote(other.Members[4].Showing.Tag, c[4].secret, []int{0})))}, "for this roster")
}

func TestDifferentLineups(t *testing.T) {
	c := newCrowd(people(6)...)
	nonces := c.lineup().Nonces
	without := lineupMsg{append(slices.Clone(nonces[:5]), random())}
	members := slices.Concat(ask[memberMsg](c[:3], lineupMsg{nonces}), ask[memberMsg](c[3:5], without), ask[memberMsg](c[5:], lineupMsg{nonces}))
	refuses(t, c[0], rosterMsg{members}, "invalid proof")
	refuses(t, c[3], rosterMsg{members}, "invalid proof")
}

func TestSecondRoundWithoutOnePerson(t *testing.T) {
	all := people(6)
	first, concurrent, slower := newCrowd(all...), newCrowd(all[:5]...), newCrowd(all[:5]...)
	ask[readyMsg](concurrent, concurrent.votes())
	slowerVotes := slower.votes()
	ask[readyMsg](first, first.votes())
	ask[shareMsg](first, releaseMsg{})

	refuses(t, first[0], callMsg{}, "out of order")
	refuses(t, first[1], waitingMsg{}, "out of order")
	refuses(t, first[2], releaseMsg{}, "out of order")
	for name, c := range map[string]struct {
		p     *Participant
		frame []byte
	}{
		"later":      {newCrowd(all[0])[0], wire.Pack(callMsg{})},
		"slower":     {slower[0], wire.Pack(slowerVotes)},
		"concurrent": {concurrent[0], wire.Pack(releaseMsg{})},
	} {
		if reply, err := c.p.Receive(c.frame); reply != nil || !errors.Is(err, errRest) {
			t.Errorf("%s: got %d bytes and %v", name, len(reply), err)
		}
	}
}

func TestFalseResult(t *testing.T) {
	c := newCrowd(people(5)...)
	ask[readyMsg](c, c.votes())
	var shares []sealed.Share
	for _, s := range ask[shareMsg](c, releaseMsg{}) {
		shares = append(shares, s.Share)
	}
	refuses(t, c[0], sharesMsg{shares[:4]}, "4 decryption shares")
	part := point(shares[4])
	copy(shares[4], part.Subtract(part, ristretto255.NewElement().Base()).Encode(nil))
	refuses(t, c[1], sharesMsg{shares}, "invalid proof of decryption")
}

// In the paper the collector has the private key, and strips each neighbour's
// factor Rᵢ with the help of a ciphertext whose content it knows. Here it is given
// more: the secrets of all other members, the content of every bucket but the
// victim's choice, and the victim's share.
func TestPaperFault5CollectorCannotUnblindOneBallot(t *testing.T) {
	c := newCrowd(people(5)...)
	votes := c.votes()
	victim, secret := c[0], c[0].secret
	ballot := must.Get(victim.roster.add(sealed.Sum{}, 0, votes.Votes[0]))
	strip := func(shares ...sealed.Share) (buckets []*ristretto255.Element) {
		for i := range 3 {
			b := point(ballot.Bytes()[64*i+32:])
			for _, share := range shares {
				b.Subtract(b, point(share[32*i:]))
			}
			buckets = append(buckets, b)
		}
		return buckets
	}
	// With no factor left, or one common to all buckets, the two zeros are equal.
	readable := func(buckets []*ristretto255.Element) bool { return buckets[1].Equal(buckets[2]) == 1 }
	var others []sealed.Share
	for _, p := range c[1:] {
		others = append(others, p.secret.Share(ballot, wire.Digest{}))
	}
	ask[readyMsg](c[:1], votes)
	released := ask[shareMsg](c[:1], releaseMsg{})[0].Share
	if readable(strip()) || readable(strip(others...)) || readable(strip(append(others, released)...)) {
		t.Error("the collector read one ballot")
	}
	if !readable(strip(append(others, secret.Share(ballot, wire.Digest{}))...)) {
		t.Error("the attack would not notice a ballot that was open")
	}
	refuses(t, c[1], votesMsg{votes.Votes[:1]}, "1 ballots for 5 members")
}

func TestCollectorCannotMakeATagRecur(t *testing.T) {
	seen := map[[48]byte]bool{}
	for range 2 {
		p, join := VerifiedInvitation{VerifiedTerms: terms}.Accept(person(0))
		lineup := lineupMsg{append(crowd{p}.lineup().Nonces, make([][32]byte, 4)...)}
		seen[unpacked[joinMsg](join).Showing.Tag] = true
		seen[ask[memberMsg](crowd{p}, lineup)[0].Showing.Tag] = true
	}
	if len(seen) != 4 {
		t.Errorf("%d different tags of 4", len(seen))
	}
}

func TestOneLineupDoesNotLinkTwoSnapshots(t *testing.T) {
	other := must.Get(Terms{ID: [16]byte{1}, Schema: pets, Min: 5}.Verify())
	p, _ := VerifiedInvitation{VerifiedTerms: other}.Accept(person(0))
	c := append(newCrowd(people(4)...), p)
	if members := c.roster().Members; members[0].Showing.Tag == members[4].Showing.Tag {
		t.Error("one person has the same tag in two snapshots")
	}
}

// A member signs two ballots, and the collector shows each to some.
func TestSecondBallotGivesNoSecondTotal(t *testing.T) {
	c := newCrowd(people(5)...)
	one := c.votes()
	other := votesMsg{slices.Clone(one.Votes)}
	other.Votes[4] = must.Get(c[4].roster.vote(c[4].member.Showing.Tag, c[4].secret, []int{2}))
	ask[readyMsg](c[:2], one)
	ask[readyMsg](c[2:], other)
	var shares []sealed.Share
	for _, s := range ask[shareMsg](c, releaseMsg{}) {
		shares = append(shares, s.Share)
	}
	refuses(t, c[0], sharesMsg{shares}, "invalid proof of decryption")
	refuses(t, c[2], sharesMsg{shares}, "invalid proof of decryption")
}
