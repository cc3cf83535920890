package guestlist

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

// Invent makes up n guests who fit the valid schema s. Middle ranges and early
// categories are the commonest, and about one answer in twenty is left out.
// Visits get no entry, since a device counts them. The same arguments give the same guests.
func Invent(s schema.Schema, n int, venue schema.Place) []schema.Profile {
	random := rand.New(rand.NewPCG(1, 2))
	var guests []schema.Profile
	for range n {
		guest := make(schema.Profile)
		for _, d := range s.Dimensions {
			if d.Kind != schema.Visits && random.IntN(20) > 0 {
				guest[d.Entry()] = inventAnswer(random, d, venue)
			}
		}
		guests = append(guests, guest)
	}
	return guests
}

func inventAnswer(random *rand.Rand, d schema.Dimension, venue schema.Place) string {
	if d.Kind == schema.Categories {
		return d.Values[int(math.Pow(random.Float64(), 1.5)*float64(len(d.Values)))]
	}
	low, high := bounds(d, int((random.Float64()+random.Float64())/2*float64(len(d.Edges)+1)))
	x := low + schema.Edge(random.Int64N(int64(high-low)))
	if d.Kind == schema.Distance {
		return travel(venue, x.Float(), 2*math.Pi*random.Float64()).String()
	}
	if whole := x - x%schema.Unit; d.Kind == schema.Ranges && whole >= low && whole < high {
		x = whole
	}
	return x.String()
}

// bounds returns the ends of range i, closing the two open ranges at a
// believable distance from their edge.
func bounds(d schema.Dimension, i int) (low, high schema.Edge) {
	first, last := d.Edges[0], d.Edges[len(d.Edges)-1]
	margin := max((last-first)/schema.Edge(len(d.Edges)+1), schema.Unit)
	low, high = first-margin, last+margin
	switch {
	case d.Kind == schema.Safety:
		low, high = 0, schema.Unit
	case d.Kind == schema.Distance, first > 0 && low < 0:
		low = 0
	}
	ends := slices.Concat([]schema.Edge{low}, d.Edges, []schema.Edge{high})
	return ends[i], ends[i+1]
}

// travel follows a great circle for km kilometres, on a bearing in radians.
func travel(from schema.Place, km, bearing float64) schema.Place {
	const radius, toRadians = 6371.0088, math.Pi / 180e6
	sinLat, cosLat := math.Sincos(float64(from.Lat) * toRadians)
	sinArc, cosArc := math.Sincos(km / radius)
	sinEnd := min(max(sinLat*cosArc+cosLat*sinArc*math.Cos(bearing), -1), 1)
	east := math.Atan2(math.Sin(bearing)*sinArc*cosLat, cosArc-sinLat*sinEnd)
	return schema.Place{
		Lat: int32(math.Asin(sinEnd) / toRadians),
		Lon: int32(math.Remainder(float64(from.Lon)+east/toRadians, 360e6)),
	}
}
