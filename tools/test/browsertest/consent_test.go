//go:build browser

package browsertest

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// picture is see under another name, for a screen that has several looks.
func (p phone) picture(name string) {
	p.t.Helper()
	p.look("app-" + name)
	p.resize()
}

// expectAnswers waits, since an edit is shown only once it is saved.
func (p phone) expectAnswers(want ...string) {
	p.t.Helper()
	await(p.t, func() bool { return slices.Equal(p.texts(".answer"), want) },
		func() string { return fmt.Sprintf("the answers are %q, want %q", p.texts(".answer"), want) })
}

func TestAStandardVenueTakesOneTap(t *testing.T) {
	f := newFleet(t, "--name", "Corner Café", "--privacy", "standard", "--timezone", "Pacific/Honolulu")
	p := f.newPhone()
	invite := f.staff("guest", "invite", "guest")
	code := must.Get(trust.ParseRecoveryCode(p.join(invite, "34", "female")))

	p.launch(f.link)
	p.reach("consent")
	p.expect("#level", "standard", deniable.Standard.Meaning())
	p.expect("#new-venue", "new to this phone")
	p.picture("standard-consent")
	p.submit()
	for tries := 0; p.outcome() == "too-slow" && tries < 3; tries++ { // A warning is no outcome.
		p.tap("#retry")
	}
	p.waitFor("#charts p")
	p.picture("standard-receipt")

	sent := func(question, truth int) string {
		d := schema.Default().Dimensions[question]
		return d.Labels()[deniable.Key(code.DrawKey()).Reply(deniable.FormOf(d, [16]byte{}, nil), deniable.Standard, len(d.Labels()), truth)]
	}
	p.expectRows("#sent td", "25 to 34", sent(0, 1), "female", sent(1, 0))
	p.expect("dl", time.Now().UTC().Add(-14*time.Hour).Format("Jan 2, 2006")) // It turns at 04:00 in Honolulu.
	if text := p.text("main"); strings.Contains(text, "UTC") {
		t.Errorf("the receipt says: %s", text)
	}
}

func TestWarningsComeInOneStep(t *testing.T) {
	s := newStreet(t)
	usual := s.stall(deniable.Standard, schema.Default())
	s.arrive(usual)
	s.expectReceipt()
	s.tomorrow()
	s.arrive(usual)
	s.expectRows("#new-venue")

	s.arrive(s.stall(deniable.Light, schema.Default()))
	s.submit()
	s.reach("warning")
	s.expectRows(".notice h2", "It is less private than before")

	poser := s.stall(deniable.Exact, schema.Default(), func(v *stall) { v.terms.Venue = usual.terms.Venue })
	s.arrive(poser)
	s.expect("#level", deniable.Exact.Meaning())
	s.expectRows(".verified")
	s.tap("[data-share=gender]")
	s.expectAnswers("25 to 34", "withheld")
	s.picture("consent-new-keys")
	s.submit()
	s.see("warning")
	s.expectRows(".notice h2", "Its box has changed", "It counts your true answers", "It is less private than before")
	s.expect(".notice", "box was replaced", "posing as the venue and could read this check-in")
	eval[bool](s.browser, `document.querySelector("#accept").dispatchEvent(new MouseEvent("click", { detail: 2 }))`)
	if screen, n := s.screen(), poser.sessions.Load(); screen != "warning" || n != 1 {
		t.Fatalf("with nothing accepted but by a double tap, the phone is on %s after %d sessions", screen, n)
	}
	s.tap("#back")
	s.expectAnswers("25 to 34", "withheld")
	s.expectReceipt()
	s.expectRows("#sent td", "25 to 34", "25 to 34", "no answer", "no answer")
}

func TestSpentKeptAndMisfitAnswers(t *testing.T) {
	s := newStreet(t)
	draws := func(want int) {
		t.Helper()
		if got := len(s.saved().Draws["age"]); got != want {
			t.Fatalf("the age has cost %d draws, want %d", got, want)
		}
	}
	first := s.stall(deniable.Standard, agesAround(30))
	s.arrive(first)
	s.expectRows(".notes", "")
	s.expectReceipt()
	reply := s.texts("#sent td")[1]

	s.tomorrow()
	s.arrive(first)
	s.tapBucket("age", "under 30")
	s.waitFor(".notes")
	s.expectAnswers("30 and over")
	s.expect(".notes", "repeats the reply that it gave for “30 and over”")
	s.picture("consent-kept")
	s.expectReceipt()
	s.expectRows("#sent td", "under 30", reply)

	s.arrive(s.stall(deniable.Standard, agesAround(40)))
	s.expectAnswers("withheld")
	s.expect(".notes", "already answered a question like this", "unless you switch it on")
	s.picture("consent-spent")
	s.expectReceipt()
	draws(1)

	s.arrive(s.stall(deniable.Standard, agesAround(40)))
	s.tap("[data-share=age]")
	s.expectAnswers("under 40")
	s.expect(".notes", "give away that much more")
	s.expectReceipt()
	s.expect("#sent td:nth-child(2)", "under 40")
	draws(2)

	s.stored(`state.profile.age = "fifty"; delete state.taps`)
	s.arrive(s.stall(deniable.Standard, schema.Default()))
	s.expectAnswers("no answer", "female")
	s.expect(".notes", "counts as no answer")
	s.expectReceipt()
	draws(3) // A misfit is charged like any other value.
}

func TestOwnQuestionsAndVisitsStayOutOfTheProfile(t *testing.T) {
	s := newStreet(t)
	before := s.saved().Profile
	v := s.stall(deniable.Standard, schema.Schema{Dimensions: []schema.Dimension{
		{Name: "gender", Kind: schema.Categories, Values: []string{"female", "male"}, Own: true},
		{Name: "party size", Kind: schema.Ranges, Edges: []schema.Edge{2 * schema.Unit}, Own: true},
		{Name: "visits", Kind: schema.Visits},
	}})
	s.arrive(v)
	s.expectAnswers("no answer", "no answer", "first visit")
	s.expectRows("[type=radio]:checked")
	s.tapBucket("gender", "male")
	s.tapBucket("party size", "2 and over")
	s.expectAnswers("male", "2 and over", "first visit")
	s.picture("consent-own")
	s.expectReceipt()
	s.expectRows("#sent td:nth-child(2)", "male", "2 and over", "first visit")
	if after := s.saved().Profile; !maps.Equal(before, after) {
		t.Errorf("the profile went from %v to %v", before, after)
	}

	s.tomorrow()
	s.arrive(v)
	s.expectAnswers("no answer", "no answer", "1 in 30 days")
	s.expectRows("[type=radio]:checked")
	s.tap("[data-share=visits]")
	s.expectReceipt()
	s.expectRows("#sent td:nth-child(2)", "no answer", "no answer", "no answer")
}

func TestChartsAreEstimatesAndWaitForATap(t *testing.T) {
	s := newStreet(t)
	totals := deniable.NewTotals(schema.Default())
	must.OK(t, totals.Add(deniable.Standard, []uint64{50, 85, 65, 42, 32, 26, 120, 108, 35, 37}, deniable.Span{}))
	histogram := must.Get(totals.Histogram(0))
	v := s.stall(deniable.Standard, schema.Default(), func(v *stall) { v.totals = histogram })
	seen := func(when string, sessions, stats int32) {
		t.Helper()
		s.stored("") // The worker has had its turn by the time that this is on disk.
		if got, want := [2]int32{v.sessions.Load(), v.stats.Load()}, [2]int32{sessions, stats}; got != want {
			t.Fatalf("%s, the venue has seen %v sessions and requests for totals, want %v", when, got, want)
		}
	}
	s.arrive(v)
	s.tapBucket("age", "50 to 64")
	s.expectAnswers("50 to 64", "female")
	seen("after a look", 1, 0)
	s.expectReceipt()
	s.waitFor("#charts td")

	s.launch(v.link)
	s.see("already-counted")
	seen("after a counted guest's look", 3, 1)
	s.tap("#show-charts")
	s.waitFor("#charts td")
	var want []string
	for _, d := range histogram.Dimensions {
		for _, b := range d.Buckets {
			want = append(want, fmt.Sprintf("about %d %d to %d", b.Count, b.Low, b.High))
		}
	}
	s.expectRows("#charts td:last-child", want...)
	s.expect("#charts p", "estimates")
	s.picture("estimates")
}

func TestTheFloorRefusesAWeakerVenue(t *testing.T) {
	s := newStreet(t)
	s.tap("a[href='#settings']")
	s.reach("settings")
	run(s.browser, chromedp.SendKeys(chromedp.CSS("#floor"), "sta"))
	s.expect("#meaning", "often swaps an answer", "cannot be sure")
	s.picture("settings-floor")
	s.submit()
	s.reach("home")

	s.launch(s.stall(deniable.Light, schema.Default()).link)
	s.see("weak-level")
	s.tap("a[href='#settings']")
	s.reach("settings")
	s.expectRows("#floor :checked", "standard")
	s.arrive(s.stall(deniable.Standard, schema.Default()))
}
