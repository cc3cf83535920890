package golden

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

var folder = flag.String("make", "", "write this release's files to a new `folder` of testdata")

// profile is that of the nth guest of either venue.
func profile(n int) schema.Profile {
	return schema.Profile{"age": fmt.Sprint(18 + 4*n), "gender": []string{"female", "male", ""}[n%3], "home": "38.9,-77", "safety": "0.5"}
}

func TestMake(t *testing.T) {
	if *folder == "" {
		t.Skip("it runs only with -make")
	}
	out := filepath.Join("testdata", *folder)
	must.OK(t, os.Mkdir(out, 0o755))
	world.RunAlone(t, func(t *testing.T, w *world.World) { makeFleet(t, w, out) })

	city := filepath.Join(t.TempDir(), "city")
	spotr(t, "isafe", "demo", "--out", city)
	in := func(name string) string { return filepath.Join(city, name) }
	spotr(t, "isafe", "reviews", "--index", in("index.geojson"), "--state", in("state"), "--k", "5", "--reviews", in("reviews-later.csv"), "--out", in("venues.json"))
	for _, name := range []string{"incidents.csv", "blocks.geojson", "map.html", "reviews.csv", "guests.csv"} {
		must.OK(t, os.Remove(in(name)))
	}
	must.OK(t, os.CopyFS(filepath.Join(out, "isafe"), os.DirFS(city)))

	// Opening the provider to back it up must not touch the copy that is kept.
	provider := filepath.Join(t.TempDir(), "provider")
	must.OK(t, os.CopyFS(provider, os.DirFS(filepath.Join(out, "provider"))))
	backup := exec.Command("go", "run", "../../../provision/cmd/spotr-provider", "backup", "--dir", provider, "--out", filepath.Join(out, "provider.backup"))
	backup.Stderr = os.Stderr
	must.OK(t, backup.Run())
}

// makeFleet leaves the sealed venue with 5 guests opened, 5 frozen and 2 in its open
// cycle, and the paper venue with 5 opened and 2 in its chain.
func makeFleet(t *testing.T, w *world.World, out string) {
	save := func(name string, data []byte) {
		must.OK(t, os.MkdirAll(filepath.Dir(filepath.Join(out, name)), 0o755))
		must.OK(t, os.WriteFile(filepath.Join(out, name), data, 0o644))
	}
	p := w.NewProvider()
	passes, enrolments := world.Intercept(p, api.Passes, nil), world.Intercept(p, api.Enroll, nil)
	syncs, openings := world.Intercept(p, api.Sync, nil), world.Intercept(p, api.Open, nil)
	questions := schema.Default()
	questions.Dimensions = append(questions.Dimensions, safety.Dimension(), schema.Dimension{Name: "distance", Kind: schema.Distance, Edges: []schema.Edge{schema.Unit}},
		schema.Dimension{Name: "visits", Kind: schema.Visits}, schema.Dimension{Name: "drink", Kind: schema.Categories, Values: []string{"tea"}, Own: true})
	venues := map[string]*world.Venue{
		"sealed": p.Venue(provision.VenueSpec{
			Name: "Golden Café", Schema: questions, Place: &schema.Place{Lat: 38_889_500, Lon: -77_035_300},
			Privacy: deniable.Standard, Timezone: "America/New_York",
		}),
		"paper": p.Venue(provision.VenueSpec{Name: "Paper Café", Suite: card.Paper, Privacy: deniable.Light}),
	}
	var guests []*world.Guest
	for n := range 12 {
		guests = append(guests, p.Guest(profile(n)))
	}
	sent := replies{}
	for _, g := range guests[:7] {
		sent.checkIn(t, g.Guest, "paper", venues["paper"].Address)
		sent.checkIn(t, g.Guest, "sealed", venues["sealed"].Address)
		w.Wait(world.Heartbeat)
	}
	records, err := json.MarshalIndent(append(venues["sealed"].Records(), venues["paper"].Records()...), "", " ")
	w.Must(err)
	save("records.json", records)
	save("invite.txt", []byte(p.Invite().Link()))
	p.Stop()

	for _, g := range guests[7:11] {
		sent.checkIn(t, g.Guest, "sealed", venues["sealed"].Address)
		w.Wait(world.Heartbeat)
	}
	var answers []wire.Frame
	middle := venues["sealed"].Middle(func(f wire.Frame) []byte {
		answers = append(answers, f)
		return wire.Encode(f)
	})
	sent.checkIn(t, guests[11].Guest, "sealed", middle.Address)
	save("replies.json", must.Get(json.Marshal(sent)))
	w.Wait(world.Heartbeat)
	var transcript []byte
	for i, frame := range middle.Sent() {
		transcript = fmt.Appendf(transcript, "%x\n%x\n", wire.Encode(frame), wire.Encode(answers[i]))
	}
	save("wire/checkin.hex", transcript)
	save("wire/passes.cbor", wire.Encode(passes.Requests()[0]))
	save("wire/enroll.cbor", wire.Encode(enrolments.Requests()[0]))
	save("wire/sync.cbor", wire.Encode(syncs.Requests()[0]))
	save("wire/open.cbor", wire.Encode(openings.Requests()[0]))

	state, err := guests[11].Storage.Load()
	w.Must(err)
	w.Must(guest.Dir(filepath.Join(out, "guest")).Update(func([]byte) ([]byte, error) { return state, nil }))
	for name, v := range venues {
		v.Stop()
		save(name+"/spotr.toml", v.Settings.Encode())
		w.Must(os.CopyFS(filepath.Join(out, name, "data"), os.DirFS(v.Data)))
	}
	w.Must(p.Close())
	w.Must(os.CopyFS(filepath.Join(out, "provider"), os.DirFS(p.Dir)))
}
