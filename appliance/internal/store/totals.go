package store

import (
	"errors"

	bolt "go.etcd.io/bbolt"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// totals are the raw counts of the groups that were asked the same at one level.
type totals struct {
	Guests int           `cbor:"1,keyasint"`
	Counts []uint64      `cbor:"2,keyasint"`
	Span   deniable.Span `cbor:"3,keyasint,omitzero"`
	// Heir is for distances under terms of version 1, which name no place. They count
	// towards the first place under which a later group is opened, and no other.
	Heir *schema.Place `cbor:"4,keyasint,omitempty"`
}

// totalsKey gives exact counts with no place the key that every release reads. So no
// release takes deniable replies for counts.
func totalsKey(terms card.Terms, place *schema.Place, level deniable.Level) []byte {
	key := wire.Hash("totals", terms.Venue[:], wire.Encode(terms.Schema))
	if place != nil {
		key = wire.Hash("totals/place", key[:], wire.Encode(*place))
	}
	if level.Noisy() {
		key = wire.Hash("totals/level", key[:], []byte(level))
	}
	return key[:]
}

func addToTotals(tx *bolt.Tx, v *record.Verified) error {
	terms := v.Record.Terms
	bucket, key := tx.Bucket(totalsBucket), totalsKey(terms, terms.Place, terms.Level)
	t, found, err := get[totals](bucket, key)
	if err != nil {
		return err
	}
	if !found {
		t.Counts = make([]uint64, len(v.Record.Counts))
	}
	if len(t.Counts) != len(v.Record.Counts) {
		return errors.New("the stored totals do not fit their schema")
	}
	t.Guests += v.Tally.Guests
	t.Span = t.Span.Join(deniable.GroupOn(v.Tally.Opened))
	for i, count := range v.Record.Counts {
		t.Counts[i] += count
	}
	return errors.Join(put(bucket, key, t), nameHeir(bucket, terms))
}

func nameHeir(bucket *bolt.Bucket, terms card.Terms) error {
	key := totalsKey(terms, nil, deniable.Exact)
	t, found, err := get[totals](bucket, key)
	if !found || terms.Place == nil || t.Heir != nil {
		return err
	}
	t.Heir = terms.Place
	return put(bucket, key, t)
}

// Stats returns the totals of every opened group that had the venue, schema and place
// of these terms, and the number of check-ins that are not opened yet. They are
// estimates if any of those groups gave deniable replies.
func (s *Store) Stats(terms card.Terms) (schema.Histogram, error) {
	return view(s, func(tx *bolt.Tx) (schema.Histogram, error) {
		sum := deniable.NewTotals(terms.Schema)
		add := func(place *schema.Place, level deniable.Level) error {
			t, found, err := get[totals](tx.Bucket(totalsBucket), totalsKey(terms, place, level))
			if !found || t.Heir != nil && terms.Place != nil && *t.Heir != *terms.Place {
				return err
			}
			return sum.Add(level, t.Counts, t.Span)
		}
		all, err := summaries(tx)
		for _, level := range deniable.Levels() {
			err = errors.Join(err, add(terms.Place, level))
		}
		if terms.Place != nil {
			err = errors.Join(err, add(nil, deniable.Exact))
		}
		if err != nil {
			return schema.Histogram{}, err
		}
		pending := 0
		for _, c := range all {
			if c.State <= Frozen {
				pending += c.Guests
			}
		}
		return sum.Histogram(pending)
	})
}
