package schema

import (
	"errors"
	"maps"
	"math/rand/v2"
	"testing"
)

const asked = "(asked afresh)"

func tapped(t *testing.T, p Profile, d Dimension, bucket int) Profile {
	t.Helper()
	p, err := p.Tap(d, bucket)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func wantAnswer(t *testing.T, p Profile, d Dimension, want string) {
	t.Helper()
	i, err := d.Choose(p, nil)
	got := d.Labels()[i]
	if _, ok := errors.AsType[*MisfitError](err); ok {
		got = asked
	}
	if got != want {
		t.Errorf("%q answers %q with %q, want %q", p, d.Labels(), got, want)
	}
}

func TestATappedRangeAnswersBucketsAroundIt(t *testing.T) {
	usual, wide, across := Default().Dimensions[0], edges("Age", Ranges, 18*Unit, 35*Unit), edges("age", Ranges, 30*Unit)
	p := tapped(t, nil, usual, 1)
	wantAnswer(t, p, usual, "25 to 34")
	wantAnswer(t, p, wide, "18 to 34")
	wantAnswer(t, p, across, asked)
	wantAnswer(t, p, values("age", "young", "old"), asked)
	if plain, _ := p.Split(); len(plain) != 0 {
		t.Errorf("a tap made up %q", plain)
	}

	p = tapped(t, tapped(t, p, across, 1), across, 0) // A slip, put right.
	wantAnswer(t, p, usual, "25 to 34")
	wantAnswer(t, p, edges("age", Ranges, 21*Unit, 31*Unit), "21 to 30")

	p = tapped(t, p, usual, 2)
	wantAnswer(t, p, across, "30 and over")
	p.Forget("AGE")
	wantAnswer(t, p, usual, NoAnswer)
}

func TestATapKeepsOnlyANumberThatAgrees(t *testing.T) {
	usual, p := Default().Dimensions[0], Profile{"age": "34"}
	if got := tapped(t, p, usual, 1); !maps.Equal(got, p) {
		t.Errorf("got %q", got)
	}
	p = tapped(t, p, usual, 2)
	if wantAnswer(t, p, usual, "35 to 49"); p["age"] != "" {
		t.Errorf("got %q", p)
	}
}

// So taps cost the draws that the number itself would, and no more.
func TestTrueTapsNeverGiveAnotherBucketThanTheNumber(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		age, p, answered := float64(random.IntN(90)), Profile{}, []Dimension{}
		for range 8 {
			low := Edge(1 + random.IntN(60))
			d := edges("age", Ranges, low*Unit, (low+Edge(1+random.IntN(30)))*Unit)
			if _, err := d.Choose(p, nil); err != nil || len(p) == 0 {
				p = tapped(t, p, d, d.rangeOf(age))
			}
			answered = append(answered, d)
			for _, d := range answered {
				wantAnswer(t, p, d, d.Labels()[d.rangeOf(age)])
			}
		}
	}
}

func TestSetsOfChoicesDoNotOverwriteEachOther(t *testing.T) {
	usual, longer, other := Default().Dimensions[1], values("gender", "female", "male", "non-binary", "other"), values("gender", "woman", "man")
	p := tapped(t, nil, usual, 2)
	if !maps.Equal(p, Profile{"gender": "other"}) {
		t.Errorf("the usual choices stored %q", p)
	}
	wantAnswer(t, p, longer, "other")
	wantAnswer(t, p, other, asked)
	p = tapped(t, tapped(t, tapped(t, p, longer, 2), other, 0), usual, 2)
	wantAnswer(t, p, usual, "other")
	wantAnswer(t, p, longer, "non-binary")
	wantAnswer(t, p, other, "woman")
	wantAnswer(t, p, values("Gender", "MAN", "Woman", "neither"), "Woman")

	p = tapped(t, Profile{"gender": "woman"}, usual, 0)
	wantAnswer(t, p, usual, "female")
	wantAnswer(t, p, other, "woman")
}

func TestTapsThatAreRefused(t *testing.T) {
	own := values("drink", "tea")
	own.Own = true
	for want, c := range map[string]struct {
		d      Dimension
		bucket int
	}{
		`"drink" is not answered`: {own, 0}, `"trip" is not answered`: {edges("trip", Distance, Unit), 0},
		"no choice 5": {Default().Dimensions[0], 5}, "no choice -1": {Default().Dimensions[1], -1},
	} {
		_, err := Profile{}.Tap(c.d, c.bucket)
		wantError(t, err, want)
	}
}
