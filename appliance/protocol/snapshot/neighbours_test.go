package snapshot

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/gtank/ristretto255"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

func point(encoded []byte) *ristretto255.Element {
	p := ristretto255.NewElement()
	return must.Get(p, p.Decode(encoded[:32]))
}

func sign(p *Participant, ballot sealed.Ballot) voteMsg {
	return voteMsg{ballot, p.secret.Half(p.roster.signed(ballot))}
}

// stuff adds a vote to the first bucket, and signs the result.
func stuff(p *Participant, v *voteMsg) {
	b := point(v.Ballot[32:])
	v.Ballot = slices.Concat(v.Ballot[:32], b.Add(b, ristretto255.NewElement().Base()).Encode(nil), v.Ballot[64:])
	*v = sign(p, v.Ballot)
}

// rogue turns m's half into X minus the others, so that the key would be X, and
// shows the pass for it.
func rogue(p *Participant, m *memberMsg, others []memberMsg) {
	x := point(m.Half[:])
	for _, other := range others {
		x.Subtract(x, point(other.Half[:]))
	}
	copy(m.Half[:], x.Encode(nil))
	m.Showing = p.me.Pass.Show(p.round.scope, p.round.header(slices.Index(p.round.nonces, p.nonce), m.Half))
}

func TestExactTotals(t *testing.T) {
	r := newRoom(t, 4)
	if r.start(); r.c.Status() != (Status{Joined: 4}) {
		t.Fatalf("with too few: %+v", r.c.Status())
	}
	r.admit(person(4))
	r.admit(person(5))
	r.c.Start()
	late := r.join(person(6), nil)
	r.expectExact(1)
	if !errors.Is(late.err, Over) || late.me.Ledger.Check() != nil {
		t.Errorf("the latecomer got %v", late.err)
	}
}

func TestCheatingNeighbourIsLeftOut(t *testing.T) {
	var r *room
	for name, c := range map[string]struct {
		pass   *pass.Pass
		edit   func(*seat, []byte) []byte
		reason Reason
		rounds int
	}{
		"forged pass":     {enrol(forger, 7), on(func(_ *seat, j *joinMsg) { j.Key = provider.Key() }), BadPass, 1},
		"own issuer":      {enrol(forger, 7), nil, Over, 1},
		"replayed join":   {passes()[7], on(func(_ *seat, j *joinMsg) { *j = unpacked[joinMsg](r.honest[0].sent[0]) }), BadPass, 1},
		"one pass twice":  {passes()[0], nil, Duplicate, 2},
		"copied nonce":    {passes()[7], on(func(_ *seat, n *nonceMsg) { n.Nonce = r.honest[0].p.nonce }), BadProof, 2},
		"copied member":   {passes()[7], on(func(_ *seat, m *memberMsg) { *m = r.honest[0].p.member }), BadProof, 2},
		"rogue key half":  {passes()[7], on(func(s *seat, m *memberMsg) { rogue(s.p, m, r.c.attempt.members[:5]) }), BadProof, 2},
		"forged ballot":   {passes()[7], on(func(s *seat, v *voteMsg) { stuff(s.p, v) }), BadProof, 2},
		"copied ballot":   {passes()[7], on(func(s *seat, v *voteMsg) { *v = sign(s.p, r.c.attempt.votes[0].Ballot) }), BadProof, 2},
		"another's half":  {passes()[7], on(func(s *seat, m *memberMsg) { *m = s.p.round.member(5, s.me.Pass, r.honest[0].p.secret) }), BadProof, 2},
		"no real message": {passes()[7], func(*seat, []byte) []byte { return []byte("hello") }, Malformed, 1},
	} {
		t.Run(name, func(t *testing.T) {
			r = newRoom(t, 5)
			cheat := r.join(Neighbour{Pass: c.pass, Choices: []int{0}, Ledger: new(once)}, c.edit)
			r.start()
			r.expectExact(c.rounds)
			if !errors.Is(cheat.err, c.reason) {
				t.Errorf("the cheat got %v, want %v", cheat.err, c.reason)
			}
		})
	}
}

func TestWreckerWhoKeepsComingBack(t *testing.T) {
	r := newRoom(t, 5)
	var wreck func(*seat, []byte) []byte
	wreck = on(func(s *seat, v *voteMsg) {
		stuff(s.p, v)
		again := &seat{me: person(7), peer: r.c.Connect(), edit: wreck}
		r.seats[again.peer] = again
		var join []byte
		again.p, join = must.Get(ParseInvitation(r.c.Outputs()[0].Frame)).Accept(again.me)
		if r.c.Receive(again.peer, join); !again.peer.Joined() || r.c.Status().Rounds > 1 {
			t.Fatalf("joined again: %v, in round %d", again.peer.Joined(), r.c.Status().Rounds)
		}
	})
	r.join(person(7), wreck)
	r.start()
	r.expectExact(2)
}

func TestEnrolledCollectorAdmitsOneIssuer(t *testing.T) {
	r := newRoom(t, 0)
	r.c = NewCollector(terms, &Issuer{month, provider.Key()})
	for _, issuer := range []*pass.Issuer{forger, pass.NewIssuer([32]byte{1}, month-1)} {
		if s := r.join(Neighbour{Pass: enrol(issuer, 0)}, nil); !errors.Is(s.err, BadPass) {
			t.Errorf("got %v", s.err)
		}
	}
	if r.admit(person(0)); r.c.Status().Joined != 1 {
		t.Errorf("status %+v", r.c.Status())
	}
}

func TestDropOutBeforeShares(t *testing.T) {
	for _, step := range []wire.Kind{kindNonce, kindMember, kindVote, kindReady} {
		for _, honest := range []int{4, 5} {
			t.Run(fmt.Sprintf("kind %d with %d left", step, honest), func(t *testing.T) {
				r := newRoom(t, honest)
				leaver := r.join(person(7), func(_ *seat, reply []byte) []byte {
					if kindOf(reply) == step {
						return nil
					}
					return reply
				})
				r.start()
				first := r.honest[0].p
				nonce, half := first.nonce, first.secret.Half(wire.Digest{})
				if honest == 5 { // This one falls silent, and the other hangs up.
					r.c.Expire()
				} else {
					r.c.Leave(leaver.peer)
					r.settle()
					if joined, waiting := first.Waiting(); joined != 4 || !waiting || r.c.Status().Ready {
						t.Fatalf("not waiting for more: %+v", r.c.Status())
					}
					r.admit(person(4))
				}
				r.start()
				r.expectExact(2)
				if first.nonce == nonce || [32]byte(first.member.Half[:]) == [32]byte(half[:]) {
					t.Error("the second round reused a nonce or a key")
				}
			})
		}
	}
}

func TestDropOutAfterSharesEndsIt(t *testing.T) {
	for name, edit := range map[string]func(*seat, []byte) []byte{
		"no share": func(_ *seat, reply []byte) []byte {
			if kindOf(reply) == kindShare {
				return nil
			}
			return reply
		},
		"false share": on(func(s *seat, m *shareMsg) {
			m.Share = sealed.NewSecret(random()).Share(s.p.tally.sum, s.p.tally.context())
		}),
	} {
		r := newRoom(t, 5)
		r.join(person(7), edit)
		r.start()
		r.c.Expire()
		r.settle()
		if _, err := r.c.Result(); !errors.Is(err, ErrSpoiled) || r.c.Status().Rounds != 1 {
			t.Errorf("%s: got %v, with status %+v", name, err, r.c.Status())
		}
		for _, s := range r.honest {
			if _, ok := s.p.Result(); ok || !errors.Is(s.err, Spoiled) || !s.p.Released() {
				t.Errorf("%s: a member got %v", name, s.err)
			}
		}
	}
}

func TestLeavingAfterOnesShareCostsNothing(t *testing.T) {
	r := newRoom(t, 0)
	first := r.join(person(7), func(s *seat, reply []byte) []byte {
		if kindOf(reply) != kindShare {
			return reply
		}
		r.c.Receive(s.peer, reply)
		r.c.Leave(s.peer)
		return nil
	})
	for i := range 4 {
		r.admit(person(i))
	}
	r.start()
	if got, err := r.c.Result(); err != nil || got.Guests != 5 || !first.peer.gone {
		t.Errorf("got %v and %v", got, err)
	}
}
