package snapshot

import (
	"errors"
	"reflect"
	"sync"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

const month pass.Month = 2030 * 12

var (
	provider, forger = pass.NewIssuer([32]byte{1}, month), pass.NewIssuer([32]byte{2}, month)

	pets   = schema.Schema{Dimensions: []schema.Dimension{{Name: "pet", Kind: schema.Categories, Values: []string{"cat", "dog"}}}}
	terms  = must.Get(Terms{Schema: pets, Min: 5}.Verify())
	passes = sync.OnceValue(func() (all []*pass.Pass) {
		for i := range 8 {
			all = append(all, enrol(provider, i))
		}
		return all
	})
	errRest = errors.New("too soon")
)

func enrol(issuer *pass.Issuer, i int) *pass.Pass {
	holder := pass.NewHolder([32]byte{byte(i)})
	return must.Get(holder.Accept(must.Get(issuer.Issue(holder.Commit(), pass.Entropy{}))))
}

// once is a Ledger whose rest never ends.
type once struct{ noted bool }

func (o *once) Check() error {
	if o.noted {
		return errRest
	}
	return nil
}

func (o *once) Note() error {
	err := o.Check()
	o.noted = true
	return err
}

func person(i int) Neighbour {
	return Neighbour{Pass: passes()[i], Choices: []int{i % 3}, Ledger: new(once)}
}

func unpacked[M wire.Message](frame []byte) M {
	return must.Get(wire.Unpack[M](must.Get(wire.ParseFrame(frame))))
}

func kindOf(frame []byte) wire.Kind { return must.Get(wire.ParseFrame(frame)).Kind }

// A seat is one connection in a room.
type seat struct {
	me   Neighbour
	p    *Participant
	peer *Peer
	err  error
	// edit may change each reply. If it returns nil, nothing is sent.
	edit func(s *seat, reply []byte) []byte
	sent [][]byte
}

// A room is a real collector and real participants, with frames passed by hand.
type room struct {
	t     *testing.T
	c     *Collector
	seats map[*Peer]*seat
	// honest are those whom the result must count.
	honest []*seat
}

func newRoom(t *testing.T, honest int) *room {
	r := &room{t: t, c: NewCollector(terms, nil), seats: map[*Peer]*seat{}}
	for i := range honest {
		r.admit(person(i))
	}
	return r
}

func (r *room) admit(me Neighbour) { r.honest = append(r.honest, r.join(me, nil)) }

func (r *room) join(me Neighbour, edit func(*seat, []byte) []byte) *seat {
	s := &seat{me: me, peer: r.c.Connect(), edit: edit}
	r.seats[s.peer] = s
	r.settle()
	return s
}

func (r *room) settle() {
	for outputs := r.c.Outputs(); len(outputs) > 0; outputs = r.c.Outputs() {
		for _, out := range outputs {
			s, reply := r.seats[out.To], []byte(nil)
			if s.p == nil {
				s.p, reply = must.Get(ParseInvitation(out.Frame)).Accept(s.me)
			} else if reply, s.err = s.p.Receive(out.Frame); s.err != nil {
				r.c.Leave(s.peer)
			}
			if reply != nil && s.edit != nil {
				reply = s.edit(s, reply)
			}
			if reply != nil {
				s.sent = append(s.sent, reply)
				r.c.Receive(s.peer, reply)
			}
		}
	}
}

func (r *room) start() {
	r.c.Start()
	r.settle()
}

// expectExact checks that the collector and each honest member have their totals.
func (r *room) expectExact(rounds int) {
	r.t.Helper()
	counts := make([]uint64, 3)
	for _, s := range r.honest {
		counts[s.me.Choices[0]]++
	}
	want := must.Get(pets.Histogram(counts, len(r.honest), 0))
	if got, err := r.c.Result(); err != nil || !reflect.DeepEqual(got, want) || r.c.Status().Rounds != rounds {
		r.t.Fatalf("the collector has %v and %v, with status %+v; want %v in round %d", got, err, r.c.Status(), want, rounds)
	}
	for i, s := range r.honest {
		if got, _ := s.p.Result(); !reflect.DeepEqual(got, want) {
			r.t.Errorf("member %d has %v and %v, want %v", i, got, s.err, want)
		}
	}
}

// on edits the replies that are an M.
func on[M wire.Message](change func(*seat, *M)) func(*seat, []byte) []byte {
	return func(s *seat, reply []byte) []byte {
		var m M
		if kindOf(reply) != m.Kind() {
			return reply
		}
		m = unpacked[M](reply)
		change(s, &m)
		return wire.Pack(m)
	}
}

// A crowd is real participants before a collector that the test plays.
type crowd []*Participant

func newCrowd(people ...Neighbour) (c crowd) {
	for _, me := range people {
		p, _ := VerifiedInvitation{VerifiedTerms: terms}.Accept(me)
		c = append(c, p)
	}
	return c
}

func people(n int) (all []Neighbour) {
	for i := range n {
		all = append(all, person(i))
	}
	return all
}

func ask[Reply, M wire.Message](c crowd, m M) (replies []Reply) {
	for _, p := range c {
		replies = append(replies, unpacked[Reply](must.Get(p.Receive(wire.Pack(m)))))
	}
	return replies
}

func (c crowd) lineup() (l lineupMsg) {
	for _, n := range ask[nonceMsg](c, callMsg{}) {
		l.Nonces = append(l.Nonces, n.Nonce)
	}
	return l
}

func (c crowd) roster() rosterMsg { return rosterMsg{ask[memberMsg](c, c.lineup())} }
func (c crowd) votes() votesMsg   { return votesMsg{ask[voteMsg](c, c.roster())} }
