package isafe

import (
	"cmp"
	"math"
	"net/http"
	"regexp"
	"slices"

	"github.com/pierrre/geohash"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/provision/internal/label"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// margin is how far past its edges a cell's answer reaches, in degrees of latitude:
// about 280 m. Two maps may put one venue on either side of an edge, and a reader who
// had to ask for both cells would give away that it lies there.
const margin = 0.0025

// A cell is a geohash of four characters: 20 km by at most 39 km.
var cell = regexp.MustCompile(`^[0-9b-hjkmnp-z]{4}$`)

// An area keeps estimates out of its listing, so that a reader who knows nothing of them
// cannot take one for an exact label.
type area struct {
	safety.Listing
	Estimates []label.Venue `json:"estimates,omitempty"`
}

func (s *Service) serveArea(w http.ResponseWriter, r *http.Request) error {
	if !cell.MatchString(r.PathValue("cell")) {
		return refusal{http.StatusBadRequest, "an area is a geohash of exactly 4 lowercase characters, like dqcj: a finer one would tell where you are looking"}
	}
	box, err := geohash.Decode(r.PathValue("cell"))
	if err != nil {
		return err
	}
	across := margin / math.Cos(box.Lat.Mid()*math.Pi/180)
	venues, err := s.Store.Labelled(r.Context(), store.Box{
		South: box.Lat.Min - margin, North: box.Lat.Max + margin, West: box.Lon.Min - across, East: box.Lon.Max + across,
	})
	if err != nil {
		return err
	}
	slices.SortFunc(venues, func(a, b label.Venue) int {
		return cmp.Or(cmp.Compare(a.Lat, b.Lat), cmp.Compare(a.Lon, b.Lon), cmp.Compare(a.Name, b.Name), cmp.Compare(a.Source, b.Source))
	})
	a := area{Listing: safety.Listing{Version: safety.ListingVersion, Venues: []safety.Venue{}}}
	for _, v := range venues {
		if v.Range != nil {
			a.Estimates = append(a.Estimates, v)
		} else {
			a.Venues = append(a.Venues, v.Venue)
		}
	}
	return sendJSON(w, r, "public, max-age=3600", a)
}
