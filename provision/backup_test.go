package provision_test

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

// inside opens w's directory as a command does.
func (w world) inside() *instance.Instance {
	i := must.Get(instance.Open(w.t.Context(), w.dir, w.now, slog.New(slog.DiscardHandler)))
	w.t.Cleanup(func() { must.OK(w.t, i.Close()) })
	return i
}

func (w world) backup() string {
	path := filepath.Join(w.t.TempDir(), "backup")
	must.OK(w.t, w.inside().Backup(w.t.Context(), path, "tester"))
	return path
}

// restored serves a backup from a new directory, on SQLite if postgres is "".
func (w world) restored(backup, postgres string) *world {
	w.dir = filepath.Join(w.t.TempDir(), "restored")
	must.OK(w.t, instance.Restore(w.t.Context(), w.dir, postgres, backup, "tester", w.now()))
	return w.replica()
}

func (d *device) moveTo(w *world) {
	d.w = w
	d.use(d.certificate.Certificate[0])
}

// With PostgreSQL, the provider moves from there to SQLite and back.
func TestEveryoneCarriesOnAfterARestore(t *testing.T) {
	w := newWorld(t)
	d, gone := w.newDevice(), w.newDevice()
	must.OK(t, w.RevokeVenue(t.Context(), gone.venue))
	g := newGuest()
	grants := must.Get(w.ask(g, w.invite("ann")))
	passes, _ := w.passes(5)

	for moves, postgres := range []string{"", storetest.Database(t)} {
		request := d.batch(card.NewCycleID(), passes)
		answer := must.Get(d.open(request))
		backup := w.backup()
		if mode := must.Get(os.Stat(backup)).Mode(); mode != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("the backup has the mode %s", mode)
		}
		w.stop()
		w = w.restored(backup, postgres)
		d.moveTo(w)
		gone.moveTo(w)

		must.OK(t, d.sync())
		refused(t, "the revoked device", gone.sync(), api.Revoked)
		refused(t, "a second batch", errOf(d.open(d.batch(request.Ref.Cycle, passes))), api.Conflict)
		if again := must.Get(d.open(request)); !bytes.Equal(wire.Encode(again), wire.Encode(answer)) {
			t.Error("the same batch got another answer")
		}
		must.OK(t, d.publish(d.decrypt(answer)))
		if records := must.Get(w.Records(t.Context(), d.venue)); len(records) != moves+1 {
			t.Errorf("%d records after %d moves", len(records), moves+1)
		}
		if !slices.Equal(must.Get(w.ask(g, nil)), grants) {
			t.Error("the guest got other passes")
		}
		refused(t, "a second recovery code", errOf(w.ask(newGuest(), w.invite("ann"))), api.Conflict)
	}
	// A backup's own entry comes after its snapshot.
	if n := w.rows("audit WHERE verb = 'restore' AND actor = 'tester'"); n != 2 {
		t.Errorf("%d restores were logged", n)
	}
	w.backup()
	if n := w.rows("audit WHERE verb = 'backup' AND actor = 'tester'"); n != 1 {
		t.Errorf("%d backups were logged", n)
	}
}

func TestBadBackupsLeaveNothing(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	w.newDevice()
	backup := w.backup()
	good := must.Get(os.ReadFile(backup))
	dir, postgres, file := filepath.Join(t.TempDir(), "new"), storetest.Database(t), filepath.Join(t.TempDir(), "bad")
	try := func(data []byte, want string) {
		t.Helper()
		must.OK(t, os.WriteFile(file, data, 0o600))
		fails(t, instance.Restore(ctx, dir, postgres, file, "tester", epoch), want)
		if _, err := os.Stat(dir); err == nil {
			t.Fatal("the directory was left behind")
		}
	}
	try(nil, "not a backup")
	try(good[1:], "not a backup")
	try(append(slices.Clone(good), 0), "damaged")
	for at := len(good) - 1; at > 15; at -= 41 {
		try(good[:at], "damaged")
		flipped := slices.Clone(good)
		flipped[at] ^= 1
		try(flipped, "damaged")
	}
	must.OK(t, instance.Restore(ctx, dir, postgres, backup, "tester", epoch))
	fails(t, instance.Restore(ctx, dir, postgres, backup, "tester", epoch), "not empty")

	provider := w.inside()
	must.OK(t, provider.Backup(ctx, backup, "tester"))
	for _, path := range []string{filepath.Join(w.dir, "keys.json"), w.dir} {
		fails(t, provider.Backup(ctx, path, "tester"), "is not a backup")
	}
}
