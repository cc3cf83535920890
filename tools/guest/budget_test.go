package guest

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/cryptotest"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func over(name string, edge schema.Edge) schema.Dimension {
	return schema.Dimension{Name: name, Kind: schema.Ranges, Edges: []schema.Edge{edge * schema.Unit}}
}

func standard(asked ...schema.Dimension) session.VerifiedOffer {
	return offerOf(1, deniable.Standard, nil, asked...)
}

func (g *Guest) draws(entry string) int { return len(must.Get(g.load()).Draws[entry]) }

func TestBudget(t *testing.T) {
	g := newPerson(t, 1, schema.Profile{"age": "34", "income": "50"})
	for i, step := range []struct {
		asked schema.Dimension
		spent bool
	}{
		{over("age", 30), false}, {over("age", 31), true}, {age, false}, {over("AGE", 30), false}, {over("age", 31), true},
		{over("income", 1), false}, {over("income", 2), false}, {over("income", 3), true}, {over("income", 1), false},
	} {
		offer := offerOf(byte(i), deniable.Standard, nil, step.asked)
		shown := g.read(offer).Questions[0]
		r, _ := g.reply(t, offer, Consent{})
		if q := r.Questions[0]; shown.Spent != step.spent || q.Spent != step.spent || (q.Answer == schema.NoAnswer) != step.spent {
			t.Errorf("step %d: shown as spent %v, and answered %+v", i, shown.Spent, q)
		}
	}
	if g.draws("age") != 2 || g.draws("income") != 2 {
		t.Errorf("the draws are %+v", must.Get(g.load()).Draws)
	}
	if r, _ := g.reply(t, standard(over("age", 31)), Consent{Spend: []string{"Age"}}); r.Questions[0].Answer != "31 and over" || g.draws("age") != 3 {
		t.Errorf("a person's own choice gave %+v", r.Questions[0])
	}
	if r, _ := g.reply(t, offerOf(1, deniable.Exact, nil, over("age", 32)), Consent{}); r.Questions[0].Sent != "32 and over" || g.draws("age") != 3 {
		t.Errorf("an exact venue got %+v", r.Questions[0])
	}
}

func TestEachDimensionOfOneBallotIsCharged(t *testing.T) {
	var rings []schema.Dimension
	for _, name := range []string{"a", "b", "c"} {
		rings = append(rings, schema.Dimension{Name: name, Kind: schema.Distance, Edges: []schema.Edge{schema.Unit}})
	}
	offer := offerOf(1, deniable.Standard, new(schema.Place), rings...)
	g := newPerson(t, 1, schema.Profile{"home": "0,0"})
	if r, _ := g.reply(t, offer, Consent{}); r.Questions[1].Spent || !r.Questions[2].Spent || g.draws("home") != 2 {
		t.Errorf("got %+v", r.Questions)
	}
	// The third was shown as off, and stays off although the first leaves it a draw.
	g = newPerson(t, 1, schema.Profile{"home": "0,0"})
	if r, _ := g.reply(t, offer, g.read(offer).Consent("a")); r.Questions[2].Answer != schema.NoAnswer || g.draws("home") != 1 {
		t.Errorf("got %+v", r.Questions)
	}
}

func TestAChangedAnswerIsANewDrawWhileThereIsOne(t *testing.T) {
	g, offer := newPerson(t, 1, nil), standard(age)
	sent := map[string]string{}
	for _, step := range []struct{ age, drawnFor, kept string }{{"20", "20", ""}, {"30", "30", ""}, {"40", "30", "25 to 34"}, {"20", "20", ""}, {"70", "20", "under 25"}} {
		must.OK(t, g.SetProfile(schema.Profile{"age": step.age}))
		shown := g.read(offer).Questions[0]
		r, _ := g.reply(t, offer, Consent{})
		q := r.Questions[0]
		if first, ok := sent[step.drawnFor]; shown.Kept != step.kept || q.Kept != step.kept || q.Spent || ok && q.Sent != first {
			t.Errorf("at %s: %+v", step.age, q)
		}
		sent[step.drawnFor] = q.Sent
	}
	if g.draws("age") != 2 {
		t.Errorf("%d draws", g.draws("age"))
	}
}

// A misfit is charged and repeated like any answer. What is withheld is neither.
func TestMisfitsKeepTheirDrawAndWithheldAnswersDoNot(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	offer := standard(gender)
	for name, c := range map[string]struct {
		value   string
		consent Consent
		draws   int
	}{
		"misfit":          {"none of these", Consent{}, 1},
		"absent":          {"", Consent{}, 0},
		"withheld":        {"male", Consent{Withhold: []string{"gender"}}, 0},
		"withheld misfit": {"none of these", Consent{Withhold: []string{"gender"}}, 0},
	} {
		g, seen := newPerson(t, 1, schema.Profile{"gender": c.value}), map[int]bool{}
		for range 40 {
			_, choices := g.reply(t, offer, c.consent)
			seen[choices[0]] = true
		}
		if kept := len(seen) == 1; kept != (c.draws == 1) || g.draws("gender") != c.draws {
			t.Errorf("%s: replies %v, and %d draws", name, seen, g.draws("gender"))
		}
	}
}

func TestTwoTabsCannotShareTheLastDraw(t *testing.T) {
	g := newPerson(t, 1, schema.Profile{"age": "34"})
	one, other, weak := g.read(standard(over("age", 30))), g.read(standard(over("age", 31))), g.read(standard(age))
	_, _, err := g.fill(one, Consent{})
	must.OK(t, err)
	if _, _, err := g.fill(other, Consent{}); !errors.Is(err, ErrTermsChanged) || g.draws("age") != 1 {
		t.Errorf("the second tab got %v", err)
	}
	must.OK(t, g.SetFloor(deniable.Strong))
	if _, _, err := g.fill(weak, Consent{}); !errors.Is(err, ErrWeakLevel) {
		t.Errorf("under a floor that another tab raised: %v", err)
	}
}

func TestOwnQuestionsAreNeverFilledIn(t *testing.T) {
	own := gender
	own.Own = true
	g, offer := newPerson(t, 1, schema.Profile{"gender": "male", "age": "34"}), offerOf(1, deniable.Exact, nil, own, age)
	if r, _ := g.reply(t, offer, Consent{Answers: schema.Profile{"Gender": "other"}}); r.Questions[0].Sent != "other" {
		t.Errorf("answered %+v", r.Questions[0])
	}
	if r, _ := g.reply(t, offer, g.read(offer).For(must.Get(g.Profile())).Consent()); r.Questions[0].Sent != schema.NoAnswer {
		t.Errorf("the next visit sent %+v", r.Questions[0])
	}
	for name, phrase := range map[string]string{"age": "not the venue's own", "drink": "does not ask"} {
		if _, err := g.read(offer).Answered(Consent{Answers: schema.Profile{name: "1"}}); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestWeakerTermsAreNoticed(t *testing.T) {
	g := newPerson(t, 1, schema.Profile{"age": "34", "gender": "male"})
	weaker := func(asked schema.Dimension) (levels []deniable.Level) {
		return slices.DeleteFunc(deniable.Levels(), func(l deniable.Level) bool { return !g.read(offerOf(9, l, nil, asked)).Weaker })
	}
	for _, step := range []struct {
		level               deniable.Level
		asked               schema.Dimension
		belowAge, belowRest int // how many of the levels are then weaker
	}{{deniable.Exact, age, 0, 0}, {deniable.Strong, age, 3, 3}, {deniable.Light, gender, 3, 1}, {deniable.Standard, age, 2, 1}, {deniable.Strong, age, 2, 1}} {
		g.reply(t, offerOf(1, step.level, nil, step.asked), Consent{})
		if a, b := weaker(age), weaker(over("income", 1)); len(a) != step.belowAge || len(b) != step.belowRest {
			t.Errorf("after %s at %s: %v for age, and %v for the rest", step.asked.Name, step.level, a, b)
		}
	}
}

// A released program rewrites the state without the fields that it does not know.
func TestOnlyDrawsOrAFloorRaiseTheStatesVersion(t *testing.T) {
	g := newPerson(t, 1, schema.Profile{"age": "34"})
	for i, step := range []struct {
		do      func()
		version int
	}{
		{func() { g.reply(t, offerOf(1, deniable.Exact, nil, age), Consent{}) }, 1},
		{func() { must.OK(t, g.SetFloor(deniable.Light)) }, 2},
		{func() { must.OK(t, g.SetFloor(deniable.Exact)) }, 1},
		{func() { g.reply(t, standard(age), Consent{}) }, 2},
	} {
		if step.do(); must.Get(g.load()).Version != step.version {
			t.Errorf("step %d: not of version %d", i, step.version)
		}
	}
}

// Otherwise a venue that copies a clinic's form sees whose reply stays the same.
func TestASpentQuestionKeepsItsReplyToo(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	g, copied, seen := newPerson(t, 1, schema.Profile{"age": "34"}), standard(over("age", 31)), map[int]bool{}
	g.reply(t, standard(over("age", 30)), Consent{})
	for i := range 60 {
		must.OK(t, g.SetProfile(schema.Profile{"age": []string{"20", "40", ""}[i%3]}))
		_, choices := g.reply(t, copied, []Consent{{}, {Withhold: []string{"age"}}}[i%2])
		seen[choices[0]] = true
	}
	if len(seen) != 1 {
		t.Errorf("the replies are %v", seen)
	}
}
