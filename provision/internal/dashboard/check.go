package dashboard

import (
	"context"
	"unique"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// remembered bounds the verdicts that a process keeps, at 250 to 500 bytes each.
const remembered = 1 << 16

// A group is what a verified record says.
type group struct {
	venue  card.VenueID
	cycle  card.CycleID
	day    pass.Day
	guests int
	paper  bool
	level  deniable.Level
	asked  unique.Handle[asked] // held once for all the groups that share it
	counts []uint16             // raw; a group has little more than card.MaxK guests
}

// asked is all in a group's terms that gives its buckets their meaning.
type asked struct {
	schema string // in CBOR
	place  schema.Place
	placed bool
}

// A checker verifies records. It remembers verdicts by the digest of a record's
// bytes, so a record that changes in the database is checked afresh.
type checker struct {
	key      wire.PublicKey
	verdicts *lru.Cache[wire.Digest, *group] // nil for a record that failed
	// turn keeps all visitors together to one core's worth of verifying.
	turn chan struct{}
}

func newChecker(key wire.PublicKey, size int) *checker {
	verdicts, _ := lru.New[wire.Digest, *group](size) // It fails only for a size below 1.
	return &checker{key: key, verdicts: verdicts, turn: make(chan struct{}, 1)}
}

// check returns nil for a record that is not genuine, or that is of another venue,
// cycle or day than it is filed under. It fails only if ctx ends before a record
// that it has not seen is verified.
func (c *checker) check(ctx context.Context, venue card.VenueID, f store.Filed) (*group, error) {
	digest := wire.Hash("provider/stored-record", f.Record)
	g, known := c.verdicts.Get(digest)
	if !known {
		select {
		case c.turn <- struct{}{}:
			defer func() { <-c.turn }()
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		if g, known = c.verdicts.Get(digest); !known {
			g = c.verify(f.Record)
			c.verdicts.Add(digest, g)
		}
	}
	if g == nil || g.venue != venue || g.cycle != f.Cycle || g.day != f.Day {
		return nil, nil
	}
	return g, nil
}

func (c *checker) verify(data []byte) *group {
	r, err := wire.Decode[record.Record](data)
	if err != nil {
		return nil
	}
	v, err := r.Verify(c.key)
	if err != nil {
		return nil
	}
	terms := v.Record.Terms
	a := asked{schema: string(wire.Encode(terms.Schema))}
	if terms.Place != nil {
		a.place, a.placed = *terms.Place, true
	}
	g := &group{
		venue: terms.Venue, cycle: v.Tally.Cycle, day: v.Tally.Opened, guests: v.Tally.Guests, paper: terms.Suite == card.Paper,
		level: deniable.Level(terms.Level.String()), asked: unique.Make(a), counts: make([]uint16, len(v.Record.Counts)),
	}
	for i, n := range v.Record.Counts {
		g.counts[i] = uint16(n)
	}
	return g
}
