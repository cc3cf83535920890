package store

import (
	"encoding/binary"
	"errors"
	"fmt"

	bolt "go.etcd.io/bbolt"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
)

// KeptRecords is how many records the device keeps. Its totals cover the older
// ones too, and the provider keeps them all.
const KeptRecords = 100

// SetRecord turns a frozen cycle into its record: it deletes the entries, and
// adds the counts to the totals exactly once.
func (s *Store) SetRecord(v *record.Verified) error {
	file, err := v.File()
	if err != nil {
		return err
	}
	return s.change(v.Tally.Cycle, func(tx *bolt.Tx, c *Cycle) error {
		if c.State != Frozen {
			return fmt.Errorf("cycle %s is not waiting to be opened", c.Ref.Cycle)
		}
		c.State, c.Record, c.Counters = Opened, &v.Record, nil
		return errors.Join(deleteEntries(tx, c.Ref.Cycle), addToTotals(tx, v), keepRecord(tx, file))
	})
}

func keepRecord(tx *bolt.Tx, file record.File) error {
	bucket := tx.Bucket(recordsBucket)
	sequence, err := bucket.NextSequence()
	if err != nil {
		return err
	}
	if sequence > KeptRecords {
		err = bucket.Delete(binary.BigEndian.AppendUint64(nil, sequence-KeptRecords))
	}
	return errors.Join(err, put(bucket, binary.BigEndian.AppendUint64(nil, sequence), file))
}

// Records returns the kept records of a venue, oldest first.
func (s *Store) Records(venue card.VenueID) ([]record.File, error) {
	return view(s, func(tx *bolt.Tx) ([]record.File, error) {
		files := []record.File{}
		err := tx.Bucket(recordsBucket).ForEach(func(key, value []byte) error {
			file, err := decode[record.File](key, value)
			if file.Venue == venue.String() {
				files = append(files, file)
			}
			return err
		})
		return files, err
	})
}
