package core

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// A screen is the consent screen of an app that has just been opened.
type screen struct {
	t   *testing.T
	w   *world.World
	app *App
	Request
}

func open(t *testing.T, w *world.World, g *world.Guest, v *world.Venue) *screen {
	t.Helper()
	s := &screen{t: t, w: w, app: appAt(g, v.Address)}
	return s.show(s.app.look(t.Context(), "127.0.0.1:1"))
}

func (s *screen) show(r Request, err error) *screen {
	s.t.Helper()
	s.w.Must(err)
	s.Request = r
	return s
}

func (s *screen) tap(question, bucket int) *screen {
	s.t.Helper()
	return s.show(s.app.tap(s.t.Context(), edit{Visit: s.Visit, Question: question, Bucket: bucket}))
}

func (s *screen) share(question int, on bool) *screen {
	s.t.Helper()
	return s.show(s.app.share(s.t.Context(), edit{Visit: s.Visit, Question: question, On: on}))
}

// expect checks the summary. "" stands for a switch that is off.
func (s *screen) expect(want ...string) *screen {
	s.t.Helper()
	var got []string
	for _, q := range s.Questions {
		if !q.On && q.Answer == schema.NoAnswer {
			q.Answer = ""
		}
		got = append(got, q.Answer)
	}
	if !slices.Equal(got, want) {
		s.t.Fatalf("the summary is %q, want %q", got, want)
	}
	return s
}

// checkIn fails unless the ballot was made from what the summary said.
func (s *screen) checkIn() Receipt {
	s.t.Helper()
	receipt, err := s.app.checkIn(s.t.Context(), consent{Visit: s.Visit, Accepted: true})
	s.w.Must(err)
	for i, q := range receipt.Questions {
		if shown := s.Questions[i]; q.Answer != shown.Answer || q.Kept != shown.Kept || !s.Level.Name.Noisy() && q.Sent != shown.Answer {
			s.t.Errorf("showed %+v, and sent %+v", shown, q)
		}
	}
	return receipt
}

func asking(w *world.World, level deniable.Level, questions ...schema.Dimension) *world.Venue {
	return w.Provider.Venue(provision.VenueSpec{K: 5, Privacy: level, Schema: schema.Schema{Dimensions: questions}})
}

func ages(edges ...schema.Edge) schema.Dimension {
	for i := range edges {
		edges[i] *= schema.Unit
	}
	return schema.Dimension{Name: "age", Kind: schema.Ranges, Edges: edges}
}

func among(name string, own bool, values ...string) schema.Dimension {
	return schema.Dimension{Name: name, Kind: schema.Categories, Values: values, Own: own}
}

type stored struct {
	Version int
	Profile schema.Profile
	Draws   map[string][]json.RawMessage
}

func storedBy(w *world.World, g *world.Guest) (s stored) {
	blob, err := g.Storage.Load()
	w.Must(err)
	w.Must(json.Unmarshal(blob, &s))
	return s
}

func nextDay(w *world.World) {
	w.Skip(24 * time.Hour)
	w.Wait(world.Heartbeat)
}

func TestATappedRangeIsKeptApartFromTheProfile(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g := w.Provider.Guest(nil)
		open(t, w, g, asking(w, deniable.Exact, schema.Default().Dimensions...)).tap(0, 1).tap(1, 0).expect("25 to 34", "female").checkIn()
		profile, err := g.Profile()
		if s := storedBy(w, g); err != nil || s.Version != 1 || !maps.Equal(s.Profile, schema.Profile{"gender": "female"}) || !maps.Equal(profile, s.Profile) {
			t.Errorf("a program that knows no taps finds %+v, and is given %q, %v", s, profile, err)
		}
		open(t, w, g, asking(w, deniable.Exact, ages(18, 40))).expect("18 to 39").checkIn()
		across := asking(w, deniable.Exact, ages(30))
		open(t, w, g, across).expect(schema.NoAnswer).tap(0, 1).expect("30 and over")
		w.Must(g.SetProfile(schema.Profile{"age": ""}))
		open(t, w, g, across).expect(schema.NoAnswer)
	})
}

// Were it free, a venue could find a tapped range by the edges at which replies start to vary.
func TestAStraddledRangeCostsADrawLikeAnyAnswer(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g := w.Provider.Guest(nil)
		w.Must(g.Tap(schema.Default().Dimensions[0], 1))
		open(t, w, g, asking(w, deniable.Standard, ages(30))).expect(schema.NoAnswer).checkIn()
		if n := len(storedBy(w, g).Draws["age"]); n != 1 {
			t.Errorf("it cost %d draws", n)
		}
		open(t, w, g, asking(w, deniable.Standard, ages(40))).expect("").share(0, true).expect("under 40").checkIn()
	})
}

func TestOwnQuestionsStartEmpty(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g, party := w.Provider.Guest(schema.Profile{"drink": "tea", "age": "34"}), ages(18, 65)
		party.Own = true
		first, second := asking(w, deniable.Standard, among("drink", true, "tea", "coffee"), party), asking(w, deniable.Standard, among("drink", true, "tea", "coffee"))
		s := open(t, w, g, first).expect(schema.NoAnswer, schema.NoAnswer).tap(0, 1).tap(1, 0).expect("coffee", "under 18")
		s.tap(1, 2).expect("coffee", "65 and over")
		s.show(s.app.look(t.Context(), "127.0.0.1:1")).expect(schema.NoAnswer, schema.NoAnswer).tap(0, 1).checkIn()
		open(t, w, g, second).expect(schema.NoAnswer)
		if all, _ := g.Answers(); !maps.Equal(all, schema.Profile{"drink": "tea", "age": "34"}) {
			t.Errorf("the profile is %q", all)
		}
	})
}

func TestASwitchStaysOff(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g, usual := w.Provider.Guest(schema.Profile{"age": "34", "gender": "male"}), schema.Default().Dimensions
		here, there := asking(w, deniable.Exact, usual...), asking(w, deniable.Exact, usual...)
		earlier := open(t, w, g, here)
		open(t, w, g, here).share(1, false).tap(1, 0).expect("25 to 34", "")
		if s := storedBy(w, g); s.Version == 1 {
			t.Error("a program that would drop the switch may open the state")
		}
		_, err := earlier.app.checkIn(t.Context(), consent{Accepted: true})
		w.Refused(err, guest.ErrTermsChanged, "switched off")
		open(t, w, g, here).expect("25 to 34", "").checkIn()
		open(t, w, g, there).expect("25 to 34", "").share(1, true).expect("25 to 34", "female")
		here.Admit(4)
		nextDay(w)
		open(t, w, g, here).expect("25 to 34", "").share(1, true).checkIn()
		if s := storedBy(w, g); s.Version != 1 {
			t.Error("a switch is stored, with none off")
		}
	})
}

func TestOtherChoicesNeitherBlockNorOverwrite(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g := w.Provider.Guest(nil)
		cafe, bar := asking(w, deniable.Exact, among("drink", false, "tea", "coffee")), asking(w, deniable.Exact, among("Drink", false, "beer", "wine"))
		open(t, w, g, cafe).tap(0, 1)
		open(t, w, g, asking(w, deniable.Exact, among("drink", false, "juice"))).expect(schema.NoAnswer).checkIn()
		open(t, w, g, bar).expect(schema.NoAnswer).tap(0, 0)
		open(t, w, g, cafe).expect("coffee").checkIn()
		open(t, w, g, bar).expect("beer").checkIn()
	})
}

func TestTheSummaryOutlastsARefusedEditAndAnotherWindow(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g, v := w.Provider.Guest(schema.Profile{"age": "34"}), asking(w, deniable.Exact, ages(30), among("drink", true, "tea"))
		s := open(t, w, g, v)
		for _, e := range []edit{{Bucket: 2}, {Question: 1, Bucket: 1}, {Question: 2}, {Visit: 1}} {
			if _, err := s.app.tap(t.Context(), e); err == nil {
				t.Errorf("%+v was taken", e)
			}
		}
		open(t, w, g, v).tap(0, 0)
		_, err := s.app.checkIn(t.Context(), consent{Accepted: true})
		w.Refused(err, guest.ErrTermsChanged, "no longer the one that was shown")
		s.tap(1, 0).expect("under 30", "tea").checkIn()
	})
}

func TestAnAnswerOnTheProfileIsForEveryVenue(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g, longer := w.Provider.Guest(nil), among("gender", false, "female", "male", "non-binary")
		w.Must(g.Tap(longer, 2))
		w.Must(g.Tap(ages(30), 1))
		app := appAt(g)
		saved, err := app.answers(t.Context(), none{})
		if err != nil || len(saved) != 3 || saved[0].Span != "30 and over" || !slices.Equal(saved[1].Categories, []string{"non-binary"}) {
			t.Fatalf("got %+v, %v", saved, err)
		}
		_, err = app.tapAnswer(t.Context(), edit{Question: 1, Bucket: 1})
		w.Must(err)
		open(t, w, g, asking(w, deniable.Exact, longer)).expect("male")
	})
}
