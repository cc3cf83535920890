package console_test

import (
	"html"
	"net/http"
	"net/url"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
)

func (v visitor) expect(page string, wants ...string) {
	v.t.Helper()
	for _, want := range wants {
		if !strings.Contains(html.UnescapeString(page), want) {
			v.t.Errorf("the page lacks %q:\n%s", want, page)
		}
	}
}

func TestTheFormsCarryTheLevelAndTheZone(t *testing.T) {
	const questions = "[[dimension]]\nname = \"drink\"\nown = true\nvalues = [\"tea\", \"coffee\"]\n[[dimension]]\nname = \"visits\"\nkind = \"visits\"\n"
	v := newVisitor(t, store.Staff)
	v.expect(v.visit("/staff/add", "", http.StatusOK), `"standard" selected`, `name="timezone"`)
	v.expect(v.visit("/staff/import", "", http.StatusOK), `"standard" selected`)
	v.expect(v.visit("/staff/add", "name=Bar&privacy=light&timezone=Local", http.StatusUnprocessableEntity), `"light" selected`, "IANA name")
	v.expect(v.visit("/staff/add", "name=Bar&privacy=strong&schema="+url.QueryEscape(questions), http.StatusOK), "no time zone")
	venue := func() store.Member { return must.Get(v.Staff.Fleet(t.Context(), store.FleetQuery{}))[0] }
	added := venue()
	path := "/staff/venues/" + added.ID.String()
	page := v.visit(path, "", http.StatusOK)
	v.expect(page, `"strong" selected`, "has no time zone", "privacy strong")
	v.expect(v.visit(path+"/sheet", "", http.StatusOK), deniable.Strong.Meaning())

	shown := html.UnescapeString(regexp.MustCompile(`(?s)<textarea.*?>(.*)</textarea>`).FindStringSubmatch(page)[1])
	v.visit(path, "name=Bar&privacy=strong&timezone=Asia/Tokyo&schema="+url.QueryEscape(shown), http.StatusSeeOther)
	if got := venue(); !reflect.DeepEqual(got.Schema, added.Schema) || !got.Schema.Dimensions[0].Own || got.DayStart != -5*60 {
		t.Errorf("saved as shown, the venue is %+v", got.Spec)
	}
	v.expect(v.visit(path, "", http.StatusOK), `value="Asia/Tokyo"`, "time zone none → Asia/Tokyo")
	v.expect(v.visit(path, "name=Bar&privacy=strong&terms=1", http.StatusUnprocessableEntity), "level strong", "count of visits")
	v.visit(path, "name=Bar&privacy=exact&timezone=", http.StatusSeeOther)
	if got := venue(); got.Timezone != "" || got.DayStart != 0 {
		t.Errorf("with its zone rubbed out, the venue is %+v", got.Spec)
	}
	v.expect(v.visit(path+"/sheet", "", http.StatusOK), "can work your answers out")
}

func TestPagesShowWhatWasOpenedAndNotPublished(t *testing.T) {
	v := newVisitor(t, store.Staff)
	ref := api.CycleRef{Venue: v.enrolledVenue(), Cycle: card.NewCycleID()}
	device := must.Get(v.Store.DeviceByKey(t.Context(), [32]byte{}))
	must.OK(t, v.Store.NoteSync(t.Context(), device.ID, "1", api.Heartbeat{Code: "heat", Problem: "It is warm."}, time.Now()))
	must.Get(v.Store.OpenCycle(t.Context(), store.Opening{Venue: ref.Venue, Tally: record.Tally{Cycle: ref.Cycle, Opened: pass.DayOf(time.Now()) - 5}}))
	must.OK(t, v.Store.AbandonCycle(t.Context(), api.AbandonRequest{Ref: ref}, 0))
	v.expect(v.visit("/staff/?health=problem", "", http.StatusOK), "1 unpublished", "never sent: 1. It is warm.")
	v.expect(v.visit("/staff/venues/"+ref.Venue.String(), "", http.StatusOK), "<dt>Unpublished", "opened first")
}
