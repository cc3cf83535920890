package golden

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/cli"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// eachRelease runs a test on a copy of each folder.
func eachRelease(t *testing.T, test func(t *testing.T, dir string)) {
	releases, err := os.ReadDir("testdata")
	if len(releases) == 0 {
		t.Fatalf("there are no golden files: %v", err)
	}
	for _, release := range releases {
		t.Run(release.Name(), func(t *testing.T) {
			dir := t.TempDir()
			must.OK(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", release.Name()))))
			test(t, dir)
		})
	}
}

func read(t *testing.T, dir, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	must.OK(t, err)
	return data
}

func inviteOf(t *testing.T, dir string) trust.Invite {
	t.Helper()
	invite, err := trust.ParseInvite(string(read(t, dir, "invite.txt")))
	must.OK(t, err)
	return invite
}

func spotr(t *testing.T, args ...string) string {
	t.Helper()
	var out, said strings.Builder
	if code := cli.Run(t.Context(), "", args, strings.NewReader(""), &out, &said); code != 0 {
		t.Fatalf("spotr %q: exit %d: %s", args, code, &said)
	}
	return out.String()
}

// Opening is not enough: the groups that were left unfinished are filled, and must
// count the guests from before.
func TestAFleetCarriesOn(t *testing.T) {
	eachRelease(t, func(t *testing.T, dir string) {
		world.Run(t, func(t *testing.T, w *world.World) {
			w.Wait(3 * time.Hour)
			invite := inviteOf(t, dir)
			p := startProvider(t, w, dir, invite.Provider)
			stopSealed, stopPaper := startAppliance(t, w, dir, "sealed"), startAppliance(t, w, dir, "paper")
			options := guest.Options{DialProvider: w.Net.Dialer("phone.test"), DialVenue: w.Net.Dialer("phone.test")}
			old := guest.New(guest.Dir(filepath.Join(dir, "guest")), options)
			sent := repliesOf(t, dir)
			expect := func(suite string, pending int) {
				t.Helper()
				w.Wait(world.Heartbeat)
				h, err := old.Stats(t.Context(), suite+".test:80")
				w.Must(err)
				ages := make([]int, 6)
				for _, bucket := range sent[suite][:len(sent[suite])-pending] {
					ages[bucket]++
				}
				if got := counts(h); !slices.Equal(got, ages) || h.Pending != pending {
					t.Fatalf("the %s venue has ages %v and %d pending, want %v and %d", suite, got, h.Pending, ages, pending)
				}
			}
			expect("sealed", 2)
			expect("paper", 2)
			_, err := old.Look(t.Context(), "sealed.test:80")
			w.Refused(err, guest.ErrAlreadyCounted, "today")

			for n := 12; n < 15; n++ {
				g := guest.New(new(guest.Memory), options)
				w.Must(g.Enroll(t.Context(), invite))
				w.Must(g.SetProfile(profile(n)))
				for _, suite := range []string{"sealed", "paper"} {
					sent.checkIn(t, g, suite, suite+".test:80")
				}
				invite, err = p.InviteGuest(t.Context(), fmt.Sprint("new-", n))
				w.Must(err)
			}
			expect("sealed", 0)
			expect("paper", 0)

			// The old guest's account, pass, profile and draws still work.
			stopSealed()
			stopPaper()
			w.Wait(23 * world.Day)
			startAppliance(t, w, dir, "sealed")
			w.Must(old.Renew(t.Context()))
			result, err := old.CheckIn(t.Context(), "sealed.test:80", guest.Consent{})
			w.Must(err)
			age := result.Request.Questions[0]
			if status, _ := old.Status(); len(status.Passes) != 3 || age.Answer != "50 to 64" || age.Sent != age.Buckets[sent["sealed"][11]] {
				t.Errorf("the guest has passes for %v, and answered %+v", status.Passes, result.Request.Questions)
			}
			if records, err := p.Records(t.Context(), result.Request.Venue); len(records) != 3 {
				t.Errorf("the provider has %d records, %v", len(records), err)
			}
		})
	})
}

// replies lists, by suite, the bucket of age that each guest sent.
type replies map[string][]int

func repliesOf(t *testing.T, dir string) (sent replies) {
	data, err := os.ReadFile(filepath.Join(dir, "replies.json"))
	if errors.Is(err, fs.ErrNotExist) { // Version 1 has only true answers.
		return replies{"sealed": {0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 3}, "paper": {0, 0, 1, 1, 1, 2, 2}}
	}
	must.OK(t, errors.Join(err, json.Unmarshal(data, &sent)))
	return sent
}

func (r replies) checkIn(t *testing.T, g *guest.Guest, suite, address string) {
	t.Helper()
	result, err := g.CheckIn(t.Context(), address, guest.Consent{AllowPaper: true})
	must.OK(t, err)
	age := result.Request.Questions[0]
	if !result.Request.Level.Noisy() && age.Sent != age.Answer {
		t.Errorf("%q was sent as %q", age.Answer, age.Sent)
	}
	r[suite] = append(r[suite], slices.Index(age.Buckets, age.Sent))
}

func counts(h schema.Histogram) (ages []int) {
	for _, bucket := range h.Dimensions[0].Buckets {
		if h.Estimated {
			bucket.Count = bucket.Raw
		}
		ages = append(ages, bucket.Count)
	}
	return ages
}

// run calls serve in the background, until stop or the end of the test.
func run(t *testing.T, serve func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- serve(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		must.OK(t, <-done)
	})
	t.Cleanup(stop)
	return stop
}

func startProvider(t *testing.T, w *world.World, dir, url string) *provision.Provider {
	p, err := provision.Open(context.Background(), filepath.Join(dir, "provider"), provision.Options{})
	w.Must(err)
	t.Cleanup(func() { w.Must(p.Close()) })
	listener := w.Net.Listen(strings.TrimPrefix(url, "https://"))
	run(t, func(ctx context.Context) error { return p.Serve(ctx, listener) })
	return p
}

func startAppliance(t *testing.T, w *world.World, dir, suite string) (stop func()) {
	options := appliance.Options{
		Config: filepath.Join(dir, suite, "spotr.toml"), Data: filepath.Join(dir, suite, "data"),
		Listener: w.Net.Listen(suite + ".test:80"), Dial: w.Net.Dialer("device.test"), Clock: new(world.Clock),
	}
	return run(t, func(ctx context.Context) error { return appliance.Run(ctx, options) })
}

func TestRecordsVerify(t *testing.T) {
	eachRelease(t, func(t *testing.T, dir string) {
		said := spotr(t, "verify", "--provider-key", inviteOf(t, dir).Anchor.String(), filepath.Join(dir, "records.json"))
		if strings.Count(said, "5 guests") != 2 {
			t.Errorf("got %s", said)
		}
	})
}

func TestAnImportOfReviewsCarriesOn(t *testing.T) {
	eachRelease(t, func(t *testing.T, dir string) {
		t.Chdir(filepath.Join(dir, "isafe"))
		said := spotr(t, strings.Fields("isafe reviews --index index.geojson --state state --k 5 --reviews reviews-later.csv --out again.json --json")...)
		if !strings.Contains(said, `"new":0`) || string(read(t, ".", "again.json")) != string(read(t, ".", "venues.json")) {
			t.Errorf("the same reviews gave another listing: %s", said)
		}
		spotr(t, strings.Fields("isafe map index.geojson --venues venues.json --out map.html")...)
	})
}
