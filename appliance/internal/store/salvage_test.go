package store

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

const busyGuests = 12*k + 2

// busyFile returns a database with twelve closed cycles and two more guests.
func busyFile(t *testing.T) []byte {
	s, _ := fresh(t)
	for guest := range byte(busyGuests) {
		open, err := s.Filling()
		must.OK(t, err)
		entry := Entry{Tag: pass.Tag{guest}, Data: bytes.Repeat([]byte{guest}, 900), Fold: func(c []byte) ([]byte, error) { return c, nil }}
		_, err = s.Add(open.Ref.Cycle, today, pass.Tag{guest}, entry)
		must.OK(t, err)
	}
	data, err := os.ReadFile(s.db.Path())
	must.OK(t, err)
	return data
}

// reopen opens a file, checks that the store is whole and takes a guest, and
// returns how many check-ins wait in it and how many it has abandoned.
func reopen(t *testing.T, data []byte, starts string) (s *Store, waiting, abandoned int) {
	t.Helper()
	dir := t.TempDir()
	path := filepath.Join(dir, FileName)
	must.OK(t, os.WriteFile(path, data, 0o600))
	must.OK(t, os.WriteFile(path+".starts", []byte(starts), 0o600))
	s, err := Open(dir)
	must.OK(t, err)
	defer s.Close()
	must.OK(t, s.db.View(check))
	if aside, _ := os.ReadFile(path + damagedSuffix); s.Damage != nil && !bytes.Equal(aside, data) {
		t.Error("the damaged file was not set aside as it was")
	}
	all, err := s.Cycles()
	must.OK(t, err)
	for _, c := range all {
		entries, err := s.Entries(c.Ref.Cycle)
		must.OK(t, err)
		if c.State == Abandoned {
			abandoned += c.Guests
		} else if waiting += c.Guests; len(entries) != c.Guests {
			t.Errorf("a cycle of %d guests has %d entries", c.Guests, len(entries))
		}
	}
	if open, err := s.Filling(); err == nil {
		must.OK(t, add(s, open.Ref.Cycle, today, 255))
	}
	return s, waiting, abandoned
}

func TestEveryPageCanBeLost(t *testing.T) {
	good, size := busyFile(t), os.Getpagesize()
	random := rand.NewChaCha8([32]byte{1})
	partly := 0
	for page := 2; page < min(len(good)/size, 48); page++ {
		data := bytes.Clone(good)
		if clear(data[page*size:][:size]); page%2 == 0 {
			_, _ = random.Read(data[page*size:][:size])
		}
		s, waiting, abandoned := reopen(t, data, "")
		if s.Damage == nil && waiting != busyGuests {
			t.Errorf("page %d: %d check-ins went missing unreported", page, busyGuests-waiting)
		}
		if abandoned > 0 && waiting >= busyGuests-2*k && waiting+abandoned == busyGuests {
			partly++
		}
	}
	if partly == 0 {
		t.Error("no lost page of entries cost only its own cycles")
	}
}

func TestRuinedFilesAreReplaced(t *testing.T) {
	good := busyFile(t)
	for name, data := range map[string][]byte{
		"empty":      nil,
		"zeros":      make([]byte, len(good)),
		"text":       []byte("not a database"),
		"cut short":  good[:3*os.Getpagesize()],
		"first page": good[:os.Getpagesize()],
	} {
		if s, _, _ := reopen(t, data, ""); s.Damage == nil {
			t.Errorf("%s: no damage was reported", name)
		}
	}
}

func TestAFileThatCrashesTheDaemonIsGivenUpOn(t *testing.T) {
	good := busyFile(t)
	for starts, want := range map[int]struct {
		damaged bool
		waiting int
	}{maxChecks - 1: {false, busyGuests}, maxChecks: {true, busyGuests}, maxChecks + maxSalvages: {true, 0}} {
		s, waiting, _ := reopen(t, good, strings.Repeat(".", starts))
		if s.Damage != nil != want.damaged || waiting != want.waiting {
			t.Errorf("after %d unfinished starts: %d waiting, damage %v", starts, waiting, s.Damage)
		}
	}
}

// contents returns every key and value of a database.
func contents(t *testing.T, s *Store) (all []byte) {
	must.OK(t, s.db.View(func(tx *bolt.Tx) error {
		return tx.ForEach(func(_ []byte, b *bolt.Bucket) error {
			return b.ForEach(func(key, value []byte) error {
				all = append(append(all, key...), value...)
				return nil
			})
		})
	}))
	return all
}

func TestNoChangedBitGoesUnreported(t *testing.T) {
	good, random := busyFile(t), rand.New(rand.NewPCG(1, 1))
	open := func(data []byte) ([]byte, error) {
		dir := t.TempDir()
		must.OK(t, os.WriteFile(filepath.Join(dir, FileName), data, 0o600))
		s, err := Open(dir)
		must.OK(t, err)
		defer s.Close()
		return contents(t, s), s.Damage
	}
	want, _ := open(good)
	places := []int{64, os.Getpagesize() + 64} // each meta page's transaction id
	for len(places) < 60 {
		if at := random.IntN(len(good)); good[at] != 0 {
			places = append(places, at)
		}
	}
	for _, at := range places {
		data := bytes.Clone(good)
		data[at] ^= 1 << random.IntN(8)
		if got, damage := open(data); damage == nil && !bytes.Equal(got, want) {
			t.Errorf("a bit of byte %d changed the contents unreported", at)
		}
	}
}

func TestDamageMetWhileRunningFailsPing(t *testing.T) {
	s, id := fresh(t)
	must.OK(t, add(s, id, today, 1))
	must.OK(t, s.db.Update(func(tx *bolt.Tx) error {
		key, value := tx.Bucket(entriesBucket).Cursor().First()
		return tx.Bucket(entriesBucket).Put(key, append([]byte{2}, value[1:]...))
	}))
	must.OK(t, s.Ping())
	if _, err := s.Entries(id); err == nil || s.Ping() == nil {
		t.Errorf("reading gave %v, and the ping %v", err, s.Ping())
	}
}
