package systemtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/internal/isafe/blocks"
	"github.com/spotr-project/spotr/tools/internal/isafe/incidents"
	"github.com/spotr-project/spotr/tools/internal/isafe/visits"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// The grid's blocks are squares of 0.01°, three to a row. The last has fewer
// residents than the floor of 100.
var grid = []struct{ population, thefts, robberies int }{
	{900, 0, 0}, {1200, 9, 1}, {800, 25, 3}, {1500, 40, 30}, {400, 90, 25}, {20, 6, 1},
}

func gridCorner(block int) (lat, lon float64) {
	return 40 + 0.01*float64(block/3), -100 + 0.01*float64(block%3)
}

func inBlock(random *rand.Rand, block int) string {
	lat, lon := gridCorner(block)
	return fmt.Sprintf("%.6f,%.6f", lat+0.001+0.008*random.Float64(), lon+0.001+0.008*random.Float64())
}

// gridCity takes the grid's files through the readers and the index's file.
func gridCity(t *testing.T, w *world.World, random *rand.Rand) safety.City {
	var features []string
	table := "offense,latitude,longitude\nROBBERY,,\nROBBERY,41.5,-100.5\n"
	for i, b := range grid {
		y, x := gridCorner(i)
		features = append(features, fmt.Sprintf(`{"type":"Feature","properties":{"GEOID":"%d","population":%d},"geometry":{"type":"Polygon",`+
			`"coordinates":[[[%[3]f,%[4]f],[%[5]f,%[4]f],[%[5]f,%[6]f],[%[3]f,%[6]f],[%[3]f,%[4]f]]]}}`, i+1, b.population, x, y, x+0.01, y+0.01))
		for range b.thefts {
			table += "THEFT," + inBlock(random, i) + "\n"
		}
		for range b.robberies {
			table += "ROBBERY," + inBlock(random, i) + "\n"
		}
	}
	path := filepath.Join(t.TempDir(), "blocks.geojson")
	w.Must(os.WriteFile(path, []byte(`{"type":"FeatureCollection","features":[`+strings.Join(features, ",")+`]}`), 0o600))
	shapes, _, err := blocks.Read(path, blocks.Options{})
	w.Must(err)
	ix := &safety.Index{About: safety.About{MinPopulation: safety.MinPopulation}, Blocks: shapes}
	_, err = incidents.Tally(strings.NewReader(table), ix, incidents.Options{})
	w.Must(err)
	w.Must(ix.Score())
	file, err := ix.Encode()
	w.Must(err)
	ix, err = safety.ParseIndex(file)
	w.Must(err)
	return safety.NewCity(ix)
}

// plainSafety is each block's safety, worked out from the grid alone.
func plainSafety() (safeties []float64) {
	const theft, robbery = 2, 20 // The documented default weights.
	var weight, population float64
	for _, b := range grid {
		weight += theft*float64(b.thefts) + robbery*float64(b.robberies)
		population += float64(b.population)
	}
	for _, b := range grid {
		risk := (theft*float64(b.thefts) + robbery*float64(b.robberies)) / float64(max(b.population, 100))
		safeties = append(safeties, 1/(1+risk/(weight/population)))
	}
	return safeties
}

func TestIncidentsToVenueLabel(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		const opened, pending = 15, 2
		random := rand.New(rand.NewPCG(5, 5))
		city, plain := gridCity(t, w, random), plainSafety()
		v := w.Provider.Venue(provision.VenueSpec{K: 5, Schema: schema.Schema{Dimensions: []schema.Dimension{safety.Dimension()}}})

		// The first guest has no label, and so must count for nothing in the venue's.
		w.Must(w.Provider.Guest(nil).Visit(v.Address))
		counts, midpoints := []int{0, 0, 0, 0, 0, 1}, 0.0
		for i := 1; i < opened+pending; i++ {
			table, sum, total := "lat,lon,visits\n48.85,2.35,50\n", 0.0, 0.0
			for _, stay := range [][2]int{{i % len(grid), 20}, {random.IntN(len(grid)), 4}, {random.IntN(len(grid)), 1}} {
				table += fmt.Sprintf("%s,%d\n", inBlock(random, stay[0]), stay[1])
				sum, total = sum+plain[stay[0]]*float64(stay[1]), total+float64(stay[1])
			}
			want := sum / total

			places, _, err := visits.Read(strings.NewReader(table))
			w.Must(err)
			person, entry, err := visits.Label(city, places)
			w.Must(err)
			if math.Abs(person.Label-want) > 1e-9 {
				t.Errorf("guest %d has the label %v, want %v", i, person.Label, want)
			}
			w.Must(w.Provider.Guest(schema.Profile{schema.SafetyEntry: entry}).Visit(v.Address))
			w.Wait(0)
			if bucket := min(int(want*5), 4); i < opened {
				counts[bucket]++
				midpoints += 0.1 + 0.2*float64(bucket)
			}
		}

		v.Expect(opened, pending)
		v.ExpectCounts("safety", counts...)
		for bucket, n := range counts {
			if n == 0 {
				t.Errorf("bucket %d is empty, so the test cannot tell whether it counts", bucket)
			}
		}
		got, ok := safety.OfGroup(safety.Dimension(), v.Stats().Dimensions[0])
		if want := midpoints / (opened - 1); !ok || got.Guests != opened-1 || math.Abs(got.Label-want) > 1e-9 || math.Abs(got.Upper-want-0.1) > 1e-9 {
			t.Errorf("the venue has the label %+v, want %v", got, want)
		}
	})
}
