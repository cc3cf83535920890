package guestlist

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// tally returns the flat counts of guests under s.
func tally(t *testing.T, s schema.Schema, guests []schema.Profile, venue schema.Place) []int {
	t.Helper()
	counts := make([]int, s.Buckets())
	for _, guest := range guests {
		chosen, err := s.Choose(guest, &venue)
		if err != nil {
			t.Fatal(err)
		}
		offset := 0
		for i, size := range s.Sizes() {
			counts[offset+chosen[i]]++
			offset += size
		}
	}
	return counts
}

func TestRead(t *testing.T) {
	const want = "[map[age:34 gender:Female] map[gender:male]]"
	for _, text := range []string{
		"age,gender\n34,Female\n,male",
		"\ufeffGuests;;\r\nName;GENDER ; Age\r\nAl;Female;34\r\n;;\r\nBo;male\r\nTotal;;34\r\n",
		"age\tgender\n34\tFemale\n\tmale\nGrand total:\t2\n",
	} {
		if got, err := Read(strings.NewReader(text), schema.Default()); err != nil || fmt.Sprint(got) != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	s := schema.Schema{Dimensions: []schema.Dimension{
		{Name: "rating", Kind: schema.Categories, Values: []string{"good", "average"}},
		{Name: "trip", Kind: schema.Distance, Edges: []schema.Edge{schema.Unit}},
	}}
	for _, column := range []string{"Home", "Trip"} {
		if got, err := Read(strings.NewReader("rating,"+column+"\naverage,\"1,2\""), s); err != nil || fmt.Sprint(got) != "[map[home:1,2 rating:average]]" {
			t.Errorf("got %v, %v", got, err)
		}
	}
}

func TestReadErrors(t *testing.T) {
	for want, text := range map[string]string{
		`no column is named "gender"; line 1 has "age", "sex"`: "age,sex\n1,male",
		`two columns are named "age"`:                          "age,gender,Age\n1,male,2",
		`line 4: "robot" fits no bucket of "gender"`:           "age,gender\n1,male\n\n2,robot",
		"write 1250 or 1.2500":                                 "age;gender\n1.250;male",
		"line 3 has one cell":                                  "name,age,gender\nAl,1,male\nExported in May",
		"no guest below":                                       "age,gender\n",
		"line 100002: the list has more":                       "age,gender\n" + strings.Repeat("1,\n", MaxGuests+1),
	} {
		if _, err := Read(strings.NewReader(text), schema.Default()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestReadCensusSample(t *testing.T) {
	data, err := os.ReadFile("../../../../shared/data/guests.csv")
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("../shared/data/guests.csv is absent")
	}
	guests, err := Read(bytes.NewReader(data), schema.Default())
	if got := tally(t, schema.Default(), guests, schema.Place{}); err != nil || !slices.Equal(got, []int{32, 57, 78, 26, 7, 0, 60, 140, 0, 0}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestInventReachesEveryBucket(t *testing.T) {
	s := schema.Default()
	s.Dimensions = append(s.Dimensions,
		schema.Dimension{Name: "trip", Kind: schema.Distance, Edges: []schema.Edge{schema.Unit / 2, 5 * schema.Unit, 900 * schema.Unit}},
		schema.Dimension{Name: "label", Kind: schema.Safety, Edges: []schema.Edge{1, schema.Unit - 1}},
		schema.Dimension{Name: "Odd_One", Kind: schema.Ranges, Edges: []schema.Edge{-schema.MaxEdge, -1, 1, schema.MaxEdge}},
	)
	for _, venue := range []schema.Place{{Lat: 38_900_000, Lon: -77_000_000}, {Lat: 89_999_999, Lon: 180_000_000}} {
		guests := Invent(s, 500, venue)
		if counts := tally(t, s, guests, venue); len(guests) != 500 || slices.Contains(counts, 0) {
			t.Errorf("at %v: %d guests, counts %v", venue, len(guests), counts)
		}
	}
}

func TestVisitsTakeNoEntryAndOwnQuestionsDo(t *testing.T) {
	s := schema.Schema{Dimensions: []schema.Dimension{
		{Name: "visits", Kind: schema.Visits},
		{Name: "Drink", Kind: schema.Categories, Values: []string{"tea"}, Own: true},
	}}
	if got, err := Read(strings.NewReader("name,drink\nAl,tea\n"), s); err != nil || fmt.Sprint(got) != "[map[drink:tea]]" {
		t.Errorf("read %v, %v", got, err)
	}
	if got := Invent(s, 1, schema.Place{}); fmt.Sprint(got) != "[map[drink:tea]]" {
		t.Errorf("invented %v", got)
	}
	s.Dimensions = s.Dimensions[:1]
	if _, err := Read(strings.NewReader("visits\n3\n"), s); err == nil || !strings.Contains(err.Error(), "only for visits") {
		t.Errorf("got %v", err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("Title\nage;gender\n34,5;\"male\"\n")
	f.Fuzz(func(t *testing.T, text string) {
		if guests, err := Read(strings.NewReader(text), schema.Default()); err == nil {
			tally(t, schema.Default(), guests, schema.Place{})
		}
	})
}
