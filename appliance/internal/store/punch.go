package store

import (
	"bytes"
	"errors"

	bolt "go.etcd.io/bbolt"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Why a punch was not noted. Each leaves the database as it was.
var (
	ErrSamePunch = errors.New("this card has had today's punch")
	ErrPunched   = errors.New("this guest has had today's punch, on another card or device")
)

// AddPunch spends a day tag's one punch.
//
// Its row has the form of a check-in's day tag and lies among those, so that the first
// release, after a rollback, takes it for sound and deletes it in time. A digest of the
// punch stands for the blinded card: it is short, but nobody can search for two cards
// with one digest without the perk's secret.
func (s *Store) AddPunch(day pass.Day, dayTag pass.Tag, p punch.Punch) error {
	name, digest := wire.WideHash("device/punched", dayTag[:]), wire.Hash("device/punch", p[:])
	key, value := dayKey(day, pass.Tag(name[:])), digest[:len(card.CycleID{})]
	return s.update(func(tx *bolt.Tx) error {
		days := tx.Bucket(daysBucket)
		switch stored := days.Get(key); {
		case bytes.HasPrefix(stored, value):
			return ErrSamePunch
		case stored != nil:
			return ErrPunched
		case s.full(tx):
			return ErrFull
		}
		return putBytes(days, key, value)
	})
}
