package rollout

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

func newService(t *testing.T) *Service { return &Service{Store: storetest.Open(t), Now: time.Now} }

// fixture reads a bundle that RAUC 1.8 made of 8 KiB of noise: version 1.2.0, for
// spotr-arm64.
func fixture(t *testing.T, format string) []byte {
	data, err := os.ReadFile("testdata/" + format + ".raucb")
	must.OK(t, err)
	return data
}

func refused(t *testing.T, err error, phrase string) {
	t.Helper()
	if _, ok := errors.AsType[Refusal](err); !ok || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got %v, want a refusal that says %q", err, phrase)
	}
}

// stores checks how many bundles are published, and that no other takes up space.
func stores(t *testing.T, s *Service, want int) []store.Bundle {
	t.Helper()
	all, err := s.Store.Bundles(t.Context())
	must.OK(t, err)
	if _, err := s.Store.LeftoverBundle(t.Context(), s.Now().Add(time.Hour)); len(all) != want || !errors.Is(err, store.ErrNotFound) {
		t.Fatalf("%d bundles are published, want %d; looking for leftovers gave %v", len(all), want, err)
	}
	return all
}

func TestPublishDoesNotDecideTrust(t *testing.T) {
	s, made := newService(t), fixture(t, "verity")
	for name, file := range map[string][]byte{
		"as made":                       made,
		"with its middle cut out":       slices.Concat(made[:4096], made[12288:]),
		"a signature across two chunks": slices.Concat(made[:4096], make([]byte, 2*chunkSize-len(made)+3), made[4096:]),
	} {
		b, err := s.Publish(t.Context(), "staff", iotest.HalfReader(bytes.NewReader(file)))
		if err != nil || b.Version != "1.2.0" || b.Compatible != "spotr-arm64" || b.Size != int64(len(file)) || b.Digest != sha256.Sum256(file) {
			t.Fatalf("%s: got %+v, %v", name, b, err)
		}
		stores(t, s, 1)
		must.OK(t, s.Remove(t.Context(), "staff", Name{Version: "1.2.0"}))
		stores(t, s, 0)
	}
}

func TestPublishRefusesWhatIsNoBundle(t *testing.T) {
	s, made := newService(t), fixture(t, "verity")
	for _, c := range []struct {
		file   []byte
		phrase string
	}{
		{nil, "empty"},
		{[]byte("PK\x03\x04 an archive"), "SquashFS"},
		{made[:5], "cut short"},
		{made[:len(made)-1], "cut short"},
		{slices.Concat(made, make([]byte, 8)), "cut short"},
		{fixture(t, "plain"), "format=verity"},
		{bytes.ReplaceAll(made, []byte("version="), []byte("varsion=")), `version ""`},
		{bytes.ReplaceAll(made, []byte("=1.2.0"), []byte("=\x1b[2J0")), `"\x1b[2J0"`},
	} {
		_, err := s.Publish(t.Context(), "staff", bytes.NewReader(c.file))
		refused(t, err, c.phrase)
		stores(t, s, 0)
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestAnUnfinishedPublishIsInvisibleAndBlocksNobody(t *testing.T) {
	s, made := newService(t), fixture(t, "verity")
	start := slices.Concat(made, make([]byte, chunkSize))
	_, err := s.Publish(t.Context(), "staff", io.MultiReader(bytes.NewReader(start), readerFunc(func([]byte) (int, error) {
		refused(t, s.Roll(t.Context(), "staff", Name{Version: "1.2.0"}, 100), "publish it first")
		_, err := s.Publish(t.Context(), "other staff", bytes.NewReader(made))
		must.OK(t, err)
		if all, err := s.Store.Bundles(t.Context()); len(all) != 1 {
			t.Errorf("the list is %+v, %v", all, err)
		}
		return 0, io.ErrClosedPipe
	})))
	if !errors.Is(err, io.ErrClosedPipe) {
		t.Fatal(err)
	}

	killed, err := s.Store.BeginBundle(t.Context(), s.Now().Add(-abandonedAfter-time.Minute))
	must.OK(t, err)
	must.OK(t, s.Store.AddChunk(t.Context(), killed, 0, made))
	_, err = s.Publish(t.Context(), "staff", bytes.NewReader(made)) // again, which is no error
	must.OK(t, err)
	stores(t, s, 1)
}

func TestEachCompatibleHasOneRollout(t *testing.T) {
	s, made, ctx := newService(t), fixture(t, "verity"), t.Context()
	publish := func(from, to string) error {
		_, err := s.Publish(ctx, "staff", bytes.NewReader(bytes.ReplaceAll(made, []byte(from), []byte(to))))
		return err
	}
	must.OK(t, errors.Join(publish("", ""), publish("1.2.0", "1.3.0"), publish("arm64", "arm32")))
	refused(t, publish("hsqs", "hsqs!"), "already published")

	old, next, other := Name{"1.2.0", "spotr-arm64"}, Name{Version: "1.3.0"}, Name{"1.2.0", "spotr-arm32"}
	refused(t, s.Roll(ctx, "staff", Name{Version: "1.2.0"}, 5), "--compatible")
	refused(t, s.Roll(ctx, "staff", next, 101), "0 to 100")
	must.OK(t, errors.Join(s.Roll(ctx, "staff", old, 100), s.Roll(ctx, "staff", other, 7), s.Roll(ctx, "staff", next, 5)))
	refused(t, s.Remove(ctx, "staff", next), "being rolled out")
	for _, b := range stores(t, s, 3) {
		if want := map[Name]int{other: 7, {"1.3.0", "spotr-arm64"}: 5}[Name{b.Version, b.Compatible}]; b.Percent != want {
			t.Errorf("%+v, want a share of %d", b, want)
		}
	}
	must.OK(t, errors.Join(s.Remove(ctx, "staff", old), s.Roll(ctx, "staff", next, 0), s.Remove(ctx, "staff", next)))
	stores(t, s, 1)
}

func TestPlacesAreSpreadEvenly(t *testing.T) {
	var tenths [10]int
	for i := range 10000 {
		tenths[place(card.VenueID{byte(i), byte(i >> 8)})/10]++
	}
	if slices.Min(tenths[:]) < 900 || slices.Max(tenths[:]) > 1100 {
		t.Errorf("10,000 venues fall into tenths as %v", tenths)
	}
}

func TestTheLimitIsTheImages(t *testing.T) {
	layout, err := os.ReadFile("../../../systemd/rootfs/usr/lib/spotr/layout")
	must.OK(t, err)
	if want := fmt.Sprintf("\nBUNDLE_MAX_MIB=%d\n", MaxSize>>20); !strings.Contains(string(layout), want) {
		t.Errorf("the image's layout lacks %q", want)
	}
}
