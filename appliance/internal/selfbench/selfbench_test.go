package selfbench

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/card"
)

func TestRunLeavesTheFolderAsItWas(t *testing.T) {
	dir := t.TempDir()
	database := filepath.Join(dir, store.FileName)
	if err := os.WriteFile(database, []byte("the venue's"), 0o600); err != nil {
		t.Fatal(err)
	}
	r, err := Run(t.Context(), dir)
	for _, c := range []Costs{r.Costs, r.Terms2} {
		if err != nil || c.CheckIns < minRuns || c.Pairing <= 0 || c.CheckInCPU <= 0 || r.SyncedWrite <= 0 || c.GuestsPerSecond <= 0 {
			t.Errorf("got %v and\n%v", err, r)
		}
	}
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(interrupted, dir); err == nil {
		t.Error("an interrupted run gave figures")
	}
	left, _ := os.ReadDir(dir)
	if data, _ := os.ReadFile(database); len(left) != 1 || string(data) != "the venue's" {
		t.Errorf("the folder holds %v, and the database %q", left, data)
	}
}

func TestRunNamesAFolderThatIsNotThere(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "missing")
	if _, err := Run(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "missing") || !strings.Contains(err.Error(), "--dir") {
		t.Errorf("got %v", err)
	}
}

// checkIn has a new guest visit a venue, and returns the guest's error.
func checkIn(t testing.TB, v *venue) error {
	g, err := v.newGuest(new(spent))
	if err == nil && !v.Serve(t.Context(), g, "") {
		err = errors.Join(errors.New("not counted"), g.err)
	}
	return err
}

func openVenue(t testing.TB, version uint8) *venue {
	v, err := newVenue(t.TempDir(), version)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = v.Store.Close() })
	return v
}

func TestAGuestIsReallyCounted(t *testing.T) {
	// A counter is two points of 32 bytes, for a bucket or for a chunk of four.
	for version, counters := range map[uint8]int{card.TermsVersion: 20, card.TermsVersion2: 4} {
		v := openVenue(t, version)
		guestErr := checkIn(t, v)
		if c, err := v.Store.Filling(); err != nil || c.Guests != 1 || len(c.Counters) != counters*64 {
			t.Errorf("version %d: %d guests in %d bytes of counters: %v, %v", version, c.Guests, len(c.Counters), err, guestErr)
		}
	}
}

// BenchmarkCheckIn is for profiles. Its time includes the guest's, which pprof leaves
// out with -ignore 'selfbench.*[gG]uest'.
func BenchmarkCheckIn(b *testing.B) {
	v := openVenue(b, card.TermsVersion2)
	for b.Loop() {
		if err := checkIn(b, v); err != nil {
			b.Fatal(err)
		}
	}
}
