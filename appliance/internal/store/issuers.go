package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// maxIssuers is a century of months. Without a bound, cards could fill the database.
const maxIssuers = 1200

// ErrIssuer means that a card's issuer keys cannot be taken.
var ErrIssuer = errors.New("the card's issuer keys are refused")

// An issuer is a month's key. It is kept among the totals, with a field that they do
// not use, because the first release takes an unknown key elsewhere for damage.
type issuer struct {
	Key pass.IssuerKey `cbor:"16,keyasint"`
}

// issuerBook is the months' keys of one provider, within a transaction.
type issuerBook struct {
	bucket *bolt.Bucket
	prefix []byte
}

// RememberIssuers keeps the issuer key of each month that the cards cover, for good. If
// one differs from the key first seen for its month, it keeps none and returns ErrIssuer:
// a second key would mark the guests whose passes were issued under it.
func (s *Store) RememberIssuers(provider wire.PublicKey, cards ...*card.Verified) error {
	return s.update(func(tx *bolt.Tx) error {
		book := issuerBook{tx.Bucket(totalsBucket), slices.Concat([]byte("issuer"), provider[:])}
		if err := book.seed(tx, provider); err != nil {
			return err
		}
		for _, c := range cards {
			if err := book.add(c.Card); err != nil {
				return err
			}
		}
		if book.size() > maxIssuers {
			return fmt.Errorf("%w: the provider has named keys for more than %d months", ErrIssuer, maxIssuers)
		}
		return nil
	})
}

// seed adds the cards that a release without this memory may have stored. Where those
// disagree, the open cycle's wins.
func (b issuerBook) seed(tx *bolt.Tx, provider wire.PublicKey) error {
	var stored []card.Signed
	next, _, err := get[Card](tx.Bucket(metaBucket), cardKey)
	err = errors.Join(err, tx.Bucket(cyclesBucket).ForEach(func(key, value []byte) error {
		c, err := decode[Cycle](key, value)
		if c.State == Filling {
			stored = slices.Insert(stored, 0, c.Card)
		} else if !slices.ContainsFunc(stored, func(s card.Signed) bool { return s.Signature == c.Card.Signature }) {
			stored = append(stored, c.Card)
		}
		return err
	}))
	if err != nil {
		return err
	}
	for _, signed := range append(stored, next.Signed) {
		c, err := signed.Open(provider)
		if err != nil {
			continue // It is another provider's.
		}
		if err := b.add(c); err != nil && !errors.Is(err, ErrIssuer) {
			return err
		}
	}
	return nil
}

func (b issuerBook) add(c card.Card) error {
	month := c.From.Month()
	for _, named := range c.Issuers {
		key := binary.BigEndian.AppendUint32(slices.Clone(b.prefix), uint32(month))
		known, found, err := get[issuer](b.bucket, key)
		switch {
		case err != nil:
		case !found:
			err = put(b.bucket, key, issuer{named})
		case known.Key != named:
			err = fmt.Errorf("%w: it names a second key for %s", ErrIssuer, month)
		}
		if err != nil {
			return err
		}
		month++
	}
	return nil
}

func (b issuerBook) size() (months int) {
	cursor := b.bucket.Cursor()
	for key, _ := cursor.Seek(b.prefix); bytes.HasPrefix(key, b.prefix); key, _ = cursor.Next() {
		months++
	}
	return months
}
