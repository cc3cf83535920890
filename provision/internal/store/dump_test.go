package store_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

func dump(t *testing.T, s *store.Store) []byte {
	var data bytes.Buffer
	must.OK(t, s.Dump(t.Context(), &data))
	return data.Bytes()
}

func load(t *testing.T, l store.Location, data []byte) *store.Store {
	must.OK(t, l.Load(t.Context(), bytes.NewReader(data), func(*store.Store) error { return nil }))
	s := must.Get(l.Open(t.Context()))
	t.Cleanup(func() { must.OK(t, s.Close()) })
	return s
}

func TestValuesSurviveBothDatabases(t *testing.T) {
	s := storetest.Open(t)
	for i := range 70 {
		enrolled(t, s)
		blob := [][]byte{nil, {}, []byte("12"), bytes.Repeat([]byte{0xff}, 100<<10)}[i%4]
		must.Get(s.SQL().Exec(`INSERT INTO accounts (name, entropy) VALUES ($1, $2)`, fmt.Sprintf("%03d", i), blob))
	}
	must.Get(s.SQL().Exec(`UPDATE venues SET latitude = -5, added_at = 1099511627776, name = 'it''s "é"'`))
	first := dump(t, s)
	there := load(t, store.Location{File: filepath.Join(t.TempDir(), "db")}, first)
	back := load(t, vacant(t), dump(t, there))
	if !bytes.Equal(dump(t, back), first) {
		t.Error("the dump changed on the way")
	}
	for condition, want := range map[string]int{"entropy IS NULL": 18, "length(entropy) = 0": 18, "length(entropy) = 102400": 17, "name = '007'": 1} {
		if n := count(back, `SELECT COUNT(*) FROM accounts WHERE `+condition); n != want {
			t.Errorf("%d rows have %s, want %d", n, condition, want)
		}
	}
}

// A meddler runs a change in the middle of what is written to it.
type meddler struct {
	bytes.Buffer
	change func()
}

func (m *meddler) Write(p []byte) (int, error) {
	m.change()
	return m.Buffer.Write(p)
}

func TestADumpIsOfOneMoment(t *testing.T) {
	s := storetest.Open(t)
	enrolled(t, s)
	out := &meddler{change: sync.OnceFunc(func() { enrolled(t, s) })}
	must.OK(t, s.Dump(t.Context(), out))
	if n := count(load(t, vacant(t), out.Bytes()), `SELECT COUNT(*) FROM devices`); n != 1 {
		t.Errorf("the dump has %d devices", n)
	}
}

func TestAnOlderDumpIsUpgraded(t *testing.T) {
	_, old := openAt(t, 1)
	id := card.NewVenueID()
	must.Get(old.SQL().Exec(`INSERT INTO venues (id, name, k, suite, dimensions, added_at) VALUES ($1, 'Old Inn', 7, 'sealed', $2, 0)`, id[:], wire.Encode(schema.Default())))
	for _, l := range []store.Location{vacant(t), {File: filepath.Join(t.TempDir(), "db")}} {
		// The search needs a column that a later version adds and fills.
		found := must.Get(load(t, l, dump(t, old)).Fleet(t.Context(), store.FleetQuery{Search: "inn"}, epoch))
		if len(found) != 1 || found[0].ID != id || found[0].K != 7 {
			t.Errorf("found %+v", found)
		}
	}
}

func TestAFailedLoadLeavesNothing(t *testing.T) {
	s, l := storetest.Open(t), vacant(t)
	enrolled(t, s)
	good := dump(t, s)
	must.Get(s.SQL().Exec(`INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, TRUE)`))
	for want, data := range map[string][]byte{"EOF": good[:len(good)-1], "newer release": dump(t, s), "at the end": good} {
		err := l.Load(t.Context(), bytes.NewReader(data), func(*store.Store) error { return errors.New("at the end") })
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	filled := load(t, l, good)
	if l.Load(t.Context(), bytes.NewReader(good), nil) == nil || count(filled, `SELECT COUNT(*) FROM venues`) != 1 {
		t.Error("a second load was not refused, or did harm")
	}
}

func TestNobodyOpensADatabaseDuringItsRestore(t *testing.T) {
	l := vacant(t)
	if l.Postgres == "" {
		t.Skip("needs PostgreSQL: run make postgres-test")
	}
	must.OK(t, l.Load(t.Context(), bytes.NewReader(dump(t, storetest.Open(t))), func(*store.Store) error {
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		s, err := l.Open(ctx)
		if err == nil {
			return errors.Join(errors.New("another process got past the schema's lock"), s.Close())
		}
		if ctx.Err() == nil {
			return err
		}
		return nil
	}))
}
