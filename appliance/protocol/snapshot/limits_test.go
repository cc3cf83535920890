package snapshot

import (
	"slices"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

func TestLargestMessagesFitTheirFrames(t *testing.T) {
	var largest schema.Schema
	for range schema.MaxDimensions {
		long := strings.Repeat("𝔸", schema.MaxValueLength)
		values := slices.Repeat([]string{long}, schema.MaxBuckets/schema.MaxDimensions-1)
		largest.Dimensions = append(largest.Dimensions, schema.Dimension{Name: long, Kind: schema.Categories, Values: values})
	}
	vote := voteMsg{Ballot: make([]byte, sealed.Shape(largest.Sizes()).BallotSize())}
	if n := max(len(wire.Pack(vote)), len(wire.Pack(invitationMsg{Terms: Terms{Schema: largest}}))); n > MaxFrame {
		t.Errorf("a frame takes %d bytes", n)
	}
	if n := len(wire.Pack(votesMsg{slices.Repeat([]voteMsg{vote}, MaxMembers)})); n > MaxBroadcast {
		t.Errorf("the votes take %d bytes", n)
	}
}

func TestSenselessTerms(t *testing.T) {
	far := schema.Schema{Dimensions: []schema.Dimension{{Name: "far", Kind: schema.Distance, Edges: []schema.Edge{schema.Unit}}}}
	for why, bad := range map[string]Terms{
		"not 4":     {Schema: pets, Min: 4},
		"not 101":   {Schema: pets, Min: 101},
		"dimension": {Min: 5},
		"level":     {Schema: pets, Min: 5, Level: "mild"},
		"no venue":  {Schema: schema.Schema{Dimensions: []schema.Dimension{{Name: "visits", Kind: schema.Visits}}}, Min: 5},
		"no place":  {Schema: far, Min: 5},
		"latitude":  {Schema: far, Min: 5, Place: &schema.Place{Lat: 91e6}},
	} {
		if _, err := ParseInvitation(wire.Pack(invitationMsg{Terms: bad})); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("got %v, want %q", err, why)
		}
	}
}

// FuzzFrame gives a frame to a participant at each step of a round, and to a
// collector likewise.
func FuzzFrame(f *testing.F) {
	c := newCrowd(people(5)...)
	var states []Participant
	step := func(frames ...[]byte) {
		states = append(states, *c[0])
		for _, frame := range frames {
			f.Add(frame)
		}
	}
	step(wire.Pack(invitationMsg{Terms: terms.terms}), wire.Pack(End{Over, "\x1b[2J"}), wire.Pack(callMsg{}), wire.Pack(joinMsg{}))
	lineup := c.lineup()
	step(wire.Pack(lineup), wire.Pack(nonceMsg{}))
	roster := rosterMsg{ask[memberMsg](c, lineup)}
	step(wire.Pack(roster), wire.Pack(roster.Members[0]))
	votes := votesMsg{ask[voteMsg](c, roster)}
	step(wire.Pack(votes), wire.Pack(votes.Votes[0]))
	ask[readyMsg](c, votes)
	step(wire.Pack(releaseMsg{}))
	share := ask[shareMsg](c, releaseMsg{})[0]
	step(wire.Pack(share), wire.Pack(sharesMsg{slices.Repeat([]sealed.Share{share.Share}, 5)}))

	f.Fuzz(func(t *testing.T, frame []byte) {
		if _, err := ParseInvitation(frame); err != nil && strings.ContainsFunc(err.Error(), wire.Unprintable) {
			t.Errorf("unprintable error %q", err)
		}
		for _, p := range states {
			p.me.Ledger = new(once)
			before := p.expect
			if reply, _ := p.Receive(frame); reply != nil && kindOf(reply) == kindShare && before != kindRelease {
				t.Error("a share came out of turn")
			}
		}
		for _, expect := range []wire.Kind{kindNonce, kindMember, kindVote, kindReady, kindShare} {
			collector := NewCollector(terms, nil)
			collector.Receive(collector.Connect(), frame)
			var peers []*Peer
			for range 5 {
				peers = append(peers, &Peer{issuer: &c[0].round.issuer})
			}
			collector.begin(peers)
			collector.attempt.expect, collector.attempt.round, collector.attempt.roster = expect, c[0].round, c[0].roster
			if collector.Receive(peers[0], frame); peers[0].owes || collector.Status().Done {
				t.Errorf("after one reply: %+v", collector.Status())
			}
		}
	})
}

func TestRoundTakesTheFirstHundred(t *testing.T) {
	c := NewCollector(terms, nil)
	for range MaxMembers + 1 {
		c.joined = append(c.joined, &Peer{issuer: &Issuer{month, provider.Key()}})
	}
	c.Start()
	var called []*Peer
	for _, out := range c.Outputs() {
		called = append(called, out.To)
	}
	if !slices.Equal(called, c.joined[:MaxMembers]) || c.Status().Members != MaxMembers {
		t.Errorf("%d were called, with status %+v", len(called), c.Status())
	}
}
