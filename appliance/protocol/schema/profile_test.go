package schema

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestChoose(t *testing.T) {
	const misfit = -1
	for _, c := range []struct {
		d    Dimension
		want map[string]int
	}{
		{Default().Dimensions[0], map[string]int{
			"24.999": 0, "25": 1, " 34,5 ": 1, "３５": 2, "6.5e1": 4, "": 5, "No answer": 5,
			"NaN": misfit, "Inf": misfit, "1e999": misfit, "0x20": misfit, "3_0": misfit, "30 years": misfit,
		}},
		{values("drink", "café", "chef's choice"), map[string]int{"CAFE\u0301": 0, "\u00a0Chef’s  choice": 1, " ": 2, "cafe": misfit}},
		{edges("label", Safety, 100_000, 300_000), map[string]int{"0": 0, "0.1": 1, "0,300": 2, "1": 2, "1.01": misfit, "-0.1": misfit}},
		{edges("trip", Distance, 111*Unit, 112*Unit), map[string]int{"0,0": 0, "1, 0": 1, "0,-1": 1, "0,180": 2, "": 3, "Paris": misfit}},
	} {
		for value, want := range c.want {
			got, err := c.d.Choose(Profile{c.d.Entry(): value}, &Place{})
			if e, ok := errors.AsType[*MisfitError](err); ok && e.Value == value {
				got = misfit
			}
			if got != want {
				t.Errorf("%s = %q: got %d, %v; want %d", c.d.Name, value, got, err, want)
			}
		}
	}
}

func TestChooseAll(t *testing.T) {
	s := Default()
	s.Dimensions = append(s.Dimensions, edges("trip", Distance, Unit))
	got, err := s.Choose(Profile{"AGE": "40", "home": "1,1"}, nil)
	if err != nil || !slices.Equal(got, []int{2, 3, 2}) || !s.NeedsPlace() {
		t.Errorf("got %v, %v", got, err)
	}
	_, err = s.Choose(Profile{"gender": "x\x1b"}, nil)
	wantError(t, err, `"x\x1b" fits no bucket of "gender"; give one of "female", "male", "other"`)
}

func TestNumbers(t *testing.T) {
	for s, want := range map[string]float64{
		"1,250.5": 1250.5, "1.250,5": 1250.5, "1\u202f250,5": 1250.5, "1’250": 1250, "1,250,000": 1250000,
		"1.250": 1.25, "1250,125": 1250.125, "−3": -3, ".5": 0.5, "1 250,125": 1250.125,
	} {
		if got, ok := parseNumber(s); !ok || got != want {
			t.Errorf("%q: got %v, %v", s, got, ok)
		}
	}
	for _, s := range []string{"1,250", "-12,000", "1,2,3", "25 35", "25-34", "1.2.2024", "5'11", "-", ""} {
		if got, ok := parseNumber(s); ok {
			t.Errorf("%q read as %v", s, got)
		}
	}
}

func TestPlace(t *testing.T) {
	p, err := ParsePlace(" 38.8895004, -0.5 ")
	if err != nil || p != (Place{38_889_500, -500_000}) || p.String() != "38.8895,-0.5" || p.Validate() != nil {
		t.Errorf("got %v, %v", p, err)
	}
	for s, want := range map[string]string{"91,0": "latitude 91", "0,-181": "longitude -181", "38": "not a place", "38,8,77": "not a place", "NaN,0": "not a place"} {
		_, err := ParsePlace(s)
		wantError(t, err, want)
	}
	wantError(t, Place{Lon: math.MinInt32}.Validate(), "longitude")
}

func TestCheckEntry(t *testing.T) {
	for name, value := range map[string]string{"age": "34", "Home": "1,2", "safety": "0.5", "home": ""} {
		if err := CheckEntry(name, value); err != nil {
			t.Error(err)
		}
	}
	wantError(t, CheckEntry("", "x"), "is empty")
	wantError(t, CheckEntry("a", "x\ny"), "U+000A")
	wantError(t, CheckEntry("a", strings.Repeat("x", 257)), "longer than 256")
	wantError(t, CheckEntry("HOME", "Paris"), "not a place")
	wantError(t, CheckEntry("safety", "2"), "from 0 to 1")
}

func FuzzEntry(f *testing.F) {
	f.Add("Age_Group")
	f.Add("38.9, -77")
	f.Add("\xf2\u03f2") // NFKC takes both for one unfinished character.
	f.Fuzz(func(t *testing.T, s string) {
		if name := NormalName(s); NormalName(name) != name {
			t.Errorf("%+q normalises again to %+q", name, NormalName(name))
		}
		if p, err := ParsePlace(s); err == nil {
			if back, err := ParsePlace(p.String()); err != nil || back != p {
				t.Errorf("%v came back as %v, %v", p, back, err)
			}
		}
	})
}

func TestAnAgeIsOneThatPeopleReach(t *testing.T) {
	for _, age := range []string{"340", "٣٤٠", "-1", "126", "1e3"} {
		wantError(t, CheckEntry(" Age", age), "years from 0 to 125")
	}
	for _, age := range []string{"0", "125", "٣٤", "young"} {
		if err := CheckEntry("age", age); err != nil {
			t.Error(err)
		}
	}
	wantAnswer(t, Profile{"age": "340"}, Default().Dimensions[0], "65 and over") // One that is stored already.
}

func TestDigitsOfAnyScript(t *testing.T) {
	for s, want := range map[string]float64{"٣٤": 34, "۳۴": 34, "३४": 34, "৩৪": 34, "๓๔": 34, "𞥓𞥔": 34, "٠٫٩": 0.9, "١٬٢٥٠": 1250} {
		if got, ok := parseNumber(s); !ok || got != want {
			t.Errorf("%q: got %v, %v", s, got, ok)
		}
	}
	if p, err := ParsePlace("٣٨٫٩، -٧٧"); err != nil || p != (Place{38_900_000, -77_000_000}) {
		t.Errorf("got %v, %v", p, err)
	}
	wantAnswer(t, Profile{"floor": "٢"}, values("floor", "1", "2"), "2")
	wantAnswer(t, Profile{"floor": "٢"}, values("floor", "2", "٢"), "٢")
}
