package staff_test

import (
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/typed"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

func newDesk(t *testing.T) staff.Desk {
	dir := t.TempDir()
	must.OK(t, instance.InitWith(t.Context(), dir, "https://spotr.test", storetest.Database(t)))
	p, err := instance.Open(t.Context(), dir, time.Now, slog.New(slog.DiscardHandler))
	must.OK(t, err)
	t.Cleanup(func() { must.OK(t, p.Close()) })
	return p.Staff.As("tester")
}

func add(t *testing.T, d staff.Desk, fields staff.Fields) (added staff.Added) {
	t.Helper()
	draft, err := fields.Draft()
	must.OK(t, err)
	added.ID, err = d.AddVenue(t.Context(), draft, func(f setup.File) error { added.File = f; return nil })
	must.OK(t, err)
	return added
}

func names(t *testing.T, d staff.Desk, q store.FleetQuery) string {
	t.Helper()
	venues, err := d.Fleet(t.Context(), q)
	must.OK(t, err)
	var all []string
	for _, v := range venues {
		all = append(all, v.Name)
	}
	return strings.Join(all, "|")
}

func logged(t *testing.T, d staff.Desk) (lines []string) {
	t.Helper()
	entries, err := d.Registry.Store.AuditLog(t.Context(), store.LogQuery{Limit: 100})
	must.OK(t, err)
	for _, e := range slices.Backward(entries) {
		lines = append(lines, fmt.Sprintf("%s: %s: %s: %s", e.Actor, e.Verb, e.VenueName, e.Detail))
	}
	return lines
}

func TestSearchTakesTextAsText(t *testing.T) {
	d := newDesk(t)
	for _, name := range []string{"100% Juice", "a_b", `Hi! \o`, "Straße", "ΟΔΟΣ", "Joe’s Bar"} {
		add(t, d, staff.Fields{Name: name})
	}
	cafe := add(t, d, staff.Fields{Name: "Old name", Owner: "Zoë@example.com"})
	must.OK(t, d.ChangeVenue(t.Context(), cafe.ID, store.Spec{Name: "CAFÉ Émile"}))
	for search, want := range map[string]string{
		"%": "100% Juice", "％": "100% Juice", "_": "a_b", "!": `Hi! \o`, `\`: `Hi! \o`, "STRASSE": "Straße", "οδός": "ΟΔΟΣ", "joe's": "Joe’s Bar",
		"emile café": "CAFÉ Émile", "ZOË@": "CAFÉ Émile", cafe.ID.String(): "CAFÉ Émile",
		"old": "", "' OR 1=1 --": "", "\x00\xff@": "",
	} {
		if got := names(t, d, store.FleetQuery{Search: search, Limit: 10}); got != want {
			t.Errorf("%q found %q, want %q", search, got, want)
		}
	}
}

func TestHealthIsCountedFilteredAndPaged(t *testing.T) {
	d, ctx, now := newDesk(t), t.Context(), time.Now()
	db := d.Registry.Store
	for i, c := range []struct {
		name, code string
		silence    time.Duration
	}{{"healthy", "", 14 * time.Minute}, {"problem", "hotspot", 0}, {"offline", "hotspot", 16 * time.Minute}} {
		token, err := trust.ParseToken(add(t, d, staff.Fields{Name: c.name}).File.Token)
		must.OK(t, err)
		device, err := db.EnrollDevice(ctx, token.Digest(), store.DeviceKeys{TLS: [32]byte{byte(i)}})
		must.OK(t, err)
		must.OK(t, db.NoteSync(ctx, device.ID, "1.0", api.Heartbeat{Code: c.code}, now.Add(-c.silence)))
	}
	add(t, d, staff.Fields{Name: "waiting"})
	must.OK(t, d.RevokeVenue(ctx, add(t, d, staff.Fields{Name: "revoked"}).ID))
	counts, err := db.CountFleet(ctx, "", now)
	must.OK(t, err)
	for _, health := range store.Healths() {
		if got := names(t, d, store.FleetQuery{Health: health, Limit: 10}); got != string(health) || counts[health] != 1 {
			t.Errorf("%s: got %q, counted %d", health, got, counts[health])
		}
	}
	if got := names(t, d, store.FleetQuery{Offset: 1, Limit: 2}); got != "offline|problem" {
		t.Errorf("the page has %s", got)
	}
}

func TestEveryChangeIsLoggedAndNoFailureIs(t *testing.T) {
	d, ctx := newDesk(t), t.Context()
	id := add(t, d, staff.Fields{Name: "Bar", Country: "uk"}).ID
	must.OK(t, d.ChangeVenue(ctx, id, store.Spec{K: 12, Name: "Pub"}))
	must.OK(t, d.ChangeVenue(ctx, id, store.Spec{K: 12}))
	if d.ReplaceDevice(ctx, id, store.Radio{}, func(setup.File) error { return errors.New("disk full") }) == nil {
		t.Error("a token that was lost was stored")
	}
	must.OK(t, d.ReplaceDevice(ctx, id, store.Radio{}, func(f setup.File) error {
		if f.HotspotSSID() != "Spotr Bar" || f.Country != "GB" {
			t.Errorf("the next device does not fit the printed sheet:\n%s", f)
		}
		return nil
	}))
	must.OK(t, d.RevokeVenue(ctx, id))
	must.OK(t, d.Grant(ctx, "Ann", id))
	must.OK(t, d.Withdraw(ctx, "ann", id))
	_, err := d.Invite(ctx, "bob", store.Staff)
	must.OK(t, err)
	_, err = d.InviteGuest(ctx, "Guest")
	must.OK(t, err)
	_, err = d.ResetGuest(ctx, "guest")
	must.OK(t, err)
	_, misnamed := d.Remove(ctx, "bob", store.Owner)
	for i, err := range []error{d.Confirm(ctx, "bob", store.Staff), misnamed, d.Grant(ctx, "bob", id), d.Withdraw(ctx, "ann", id)} {
		if !staff.IsMistake(err) {
			t.Errorf("mistake %d: got %v", i, err)
		}
	}
	must.Get(d.Remove(ctx, "bob", store.Staff))
	want := `tester: venue add: Pub: "Bar", k 10, sealed
tester: venue change: Pub: k 10 → 12; name "Bar" → "Pub"
tester: venue replace: Pub: health was waiting
tester: venue revoke: Pub: health was waiting
tester: owner add: Pub: ann
tester: owner remove: Pub: ann
tester: staff add: : a sign-in link for bob
tester: guest invite: : guest
tester: guest reset: : guest
tester: staff remove: : bob`
	if got := strings.Join(logged(t, d), "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestAnImportHappensWholeAndOnce(t *testing.T) {
	d, ctx := newDesk(t), t.Context()
	plan, err := d.PlanImport(ctx, []byte("name,owner\n../../CON,ann\n東京,ann\n"), store.Spec{})
	must.OK(t, err)
	if d.Import(ctx, plan, func([]staff.File) error { return errors.New("disk full") }) == nil || names(t, d, store.FleetQuery{}) != "" || logged(t, d) != nil {
		t.Fatal("an import whose files were lost left something behind")
	}
	var racers sync.WaitGroup
	for range 4 {
		racers.Go(func() {
			err := d.Import(ctx, plan, func(files []staff.File) error {
				if !strings.HasPrefix(files[0].Path, "con-") || !strings.HasPrefix(files[1].Path, "venue-") {
					t.Errorf("the files are %s and %s", files[0].Path, files[1].Path)
				}
				return nil
			})
			if err != nil && !staff.IsMistake(err) {
				t.Error(err)
			}
		})
	}
	racers.Wait()
	if got := names(t, d, store.FleetQuery{}); got != "../../CON|東京" {
		t.Errorf("the fleet is %s", got)
	}
}

func TestAListHasLimits(t *testing.T) {
	d := newDesk(t)
	for list, want := range map[string]string{
		"name\n" + strings.Repeat("a\n", staff.MaxRows+1): "limit of 1000 venues",
		strings.Repeat("a", staff.MaxListSize+1):          "limit of 1 MiB",
		"name,k\n":                                        "no venues",
		"title,k\na,5\n":                                  `no column "name"`,
		"name,venue\na,b\n":                               "two columns",
	} {
		if _, err := d.PlanImport(t.Context(), []byte(list), store.Spec{}); !staff.IsMistake(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %s", list, err, want)
		}
	}
}

func TestASchemaSurvivesItsForm(t *testing.T) {
	want := schema.Schema{Dimensions: []schema.Dimension{
		{Name: "Trip", Kind: schema.Distance, Edges: []schema.Edge{schema.Unit / 2, 1000 * schema.Unit}},
		{Name: `say "hi" #1`, Kind: schema.Categories, Values: []string{`a\b`, "“x”, “y”", "it’s"}},
	}}
	if got, err := typed.Schema([]byte(staff.SchemaText(want))); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v and %v", got, err)
	}
}
