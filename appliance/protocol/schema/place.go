package schema

import (
	"fmt"
	"math"
	"strings"
)

// A Place is a point on Earth, in millionths of a degree north and east.
type Place struct {
	Lat int32 `cbor:"1,keyasint"`
	Lon int32 `cbor:"2,keyasint"`
}

// ParsePlace reads "latitude,longitude" in decimal degrees, rounding each to a
// millionth.
func ParsePlace(s string) (Place, error) {
	first, second, _ := strings.Cut(plainDigits(fold(s)), ",")
	lat, latOK := parseNumber(first)
	lon, lonOK := parseNumber(second)
	if !latOK || !lonOK || strings.Contains(second, ",") {
		return Place{}, fmt.Errorf("%s is not a place; write latitude,longitude with decimal points, such as 38.8895,-77.0353", quote(s))
	}
	if err := checkDegrees(lat, lon); err != nil {
		return Place{}, err
	}
	return Place{Lat: int32(math.Round(lat * 1e6)), Lon: int32(math.Round(lon * 1e6))}, nil
}

// Validate reports whether p is on Earth.
func (p Place) Validate() error { return checkDegrees(Edge(p.Lat).Float(), Edge(p.Lon).Float()) }

func checkDegrees(lat, lon float64) error {
	if math.Abs(lat) > 90 {
		return fmt.Errorf("the latitude %v is not between -90 and 90; latitude comes first", lat)
	}
	if math.Abs(lon) > 180 {
		return fmt.Errorf("the longitude %v is not between -180 and 180", lon)
	}
	return nil
}

// String returns p as [ParsePlace] reads it.
func (p Place) String() string { return Edge(p.Lat).String() + "," + Edge(p.Lon).String() }

// kilometres returns the great-circle distance on a sphere of Earth's mean radius.
func kilometres(a, b Place) float64 {
	const radius, toRadians = 6371.0088, math.Pi / 180e6
	latA, latB := float64(a.Lat)*toRadians, float64(b.Lat)*toRadians
	north := math.Sin((latB - latA) / 2)
	east := math.Sin((float64(b.Lon) - float64(a.Lon)) * toRadians / 2)
	h := north*north + math.Cos(latA)*math.Cos(latB)*east*east
	return 2 * radius * math.Asin(math.Sqrt(min(max(h, 0), 1)))
}
