package dashboard

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/sheet"
	"github.com/spotr-project/spotr/provision/internal/store"
)

func TestAVenueIsForItsOwnersAndStaff(t *testing.T) {
	f := newFixture(t)
	other, staff := f.signIn("theirs", store.Owner, f.addVenue("Other")), f.signIn("staff", store.Staff)
	missing := f.visit(other, ownerPath+card.NewVenueID().String(), "").says(404).text()
	for _, rest := range []string{"", "/guests.csv", "/totals.json", "/records.json", "/sheet"} {
		f.get(rest).says(200)
		f.visit(staff, f.path+rest, "").says(200)
		f.visit(other, f.path+rest, "").says(404, missing)
		f.visit("", f.path+rest, "").says(303)
	}
	f.visit(other, f.path+"/public", "public=on").says(404, missing)
	f.visit(staff, f.path+"/public", "public=on").says(403)
	f.visit("", f.path+"/public", "public=on").says(303)
	f.visit(f.owner, f.path+"/public", "public=maybe").says(400)
	f.visit("", publicPath+f.id.String(), "").says(404)
	f.visit(f.owner, ownerPath+"nonsense", "").says(404)
}

func TestTheSheetHasTheVenuesCheckInCode(t *testing.T) {
	f := newFixture(t)
	_, code, _ := strings.Cut(string(must.Get(sheet.QR(must.Get(checkInLink(t.Context(), f.id))+"&wifi=Spotr%20Corner%20Cafe"))), "<path")
	page := f.visit(f.owner, f.path+"/sheet", "passphrase=open+sesame").says(200, "Corner Cafe", "Join the Wi-Fi", "open sesame")
	if !strings.Contains(page.Body.String(), code) {
		t.Error("the sheet lacks the code")
	}
	f.visit(f.owner, f.path+"/sheet", "passphrase=short").says(422)
	f.visit(f.owner, f.path+"/sheet", "language=de&passphrase=").says(200, "Scannen und einchecken")
	f.visit(f.owner, f.path+"/sheet?language=fr", "").says(200, "Scannez")
	f.visit(f.owner, f.path+"/sheet", "language=tlh").says(422, "choose one of")
}

func TestTheListHasOwnVenuesOnly(t *testing.T) {
	f := newFixture(t)
	second := f.addVenue("Second Shop")
	f.addVenue("Not Ours")
	if to := f.visit(f.owner, "/owner/", "").says(303).Header().Get("Location"); to != f.path {
		t.Errorf("an only venue led to %s", to)
	}
	f.visit(f.signIn("both", store.Owner, f.id, second), "/owner/", "").says(200, "Corner Cafe", "Second Shop").omits("Not Ours")
	f.visit(f.signIn("new", store.Owner), "/owner/", "").says(200, "No venue is yours yet")
}

func TestThePublicPageIsTheOwnersChoice(t *testing.T) {
	f := newFixture(t)
	f.publish(ballots(f.id, pets, 0, 0, 0, 1, 2)(today))
	f.beat(api.Heartbeat{Code: "no-storage", Problem: "The SD card is broken.", Quarters: 2})
	page, missing := publicPath+f.id.String(), f.visit("", publicPath+card.NewVenueID().String(), "").Body.String()
	hidden := func() {
		t.Helper()
		if got := f.visit("", page+"?from=nonsense", "").says(404).Body.String(); got != missing {
			t.Errorf("a private venue differs from a missing one:\n%s", got)
		}
	}
	hidden()
	f.visit(f.owner, f.path+"/public", "public=on").says(303)
	f.visit(f.owner, f.path+"/public", "public=on").says(303)
	f.visit("", page, "").says(200, "Corner Cafe", "Verified", "cat 3 60%").omits("SD card", "Online", "Half full", "heard", "Download")
	f.visit("", f.path+"/guests.csv", "").says(303)
	f.visit(f.owner, f.path+"/public", "public=off").says(303)
	hidden()

	var logged []string
	for _, e := range must.Get(f.store.AuditLog(t.Context(), store.LogQuery{Venue: &f.id, Limit: 9})) {
		logged = append(logged, e.Actor+" "+e.Verb+" "+e.Detail)
	}
	if want := []string{"ours public page off", "ours public page on"}; !slices.Equal(logged, want) {
		t.Errorf("the log has %q, want %q", logged, want)
	}
}

func (f *fixture) beat(beat api.Heartbeat) {
	device := must.Get(f.store.EnrollDevice(f.t.Context(), wire.Hash("token", f.id[:]), store.DeviceKeys{TLS: wire.PublicKey{1}}))
	must.Do(f.store.NoteSync(f.t.Context(), device.ID, "1", beat, f.time))
}

func TestTheDevicesState(t *testing.T) {
	f := newFixture(t)
	f.get("").says(200, "Not plugged in yet", "your first 5 guests").omits("Verified", "Next group")
	f.beat(api.Heartbeat{Quarters: 3})
	f.get("").says(200, "Online", "just now", "Three quarters full").omits("needs a look")
	f.beat(api.Heartbeat{Code: "no-hotspot", Problem: "The Wi-Fi is down.", Queued: 2, Quarters: 99})
	f.time = start.Add(15 * time.Minute)
	f.get("").says(200, "Online, with a problem", "The Wi-Fi is down.", "2 groups still to be sent")
	f.time = start.Add(16 * time.Minute)
	f.get("").says(200, "Offline", "16 minutes ago", "last thing it reported: The Wi-Fi is down.").omits("Online")
	must.Do(f.store.RevokeDevice(t.Context(), f.id, f.time))
	f.get("").says(200, "Switched off by staff").omits("Next group")
}
