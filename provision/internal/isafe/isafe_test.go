package isafe

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"github.com/pierrre/geohash"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

type fixture struct {
	*Service
	mux *http.ServeMux
	log bytes.Buffer
}

func newFixture(t testing.TB) *fixture {
	f := &fixture{mux: http.NewServeMux()}
	f.Service = &Service{Store: storetest.Open(t), Now: time.Now, Log: slog.New(slog.NewTextHandler(&f.log, &slog.HandlerOptions{Level: slog.LevelDebug}))}
	f.Mount(f.mux)
	return f
}

func (f *fixture) get(path string, header ...string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/v1/isafe/"+path, nil)
	for i := 0; i < len(header); i += 2 {
		r.Header.Set(header[i], header[i+1])
	}
	f.mux.ServeHTTP(w, r)
	return w
}

// city returns an index that takes several chunks.
func city(seed uint64) *safety.Index {
	random := rand.New(rand.NewPCG(seed, 0))
	ring := make(orb.Ring, 20_000)
	for i := range ring {
		ring[i] = orb.Point{random.Float64(), random.Float64()}
	}
	return &safety.Index{About: safety.About{Name: "Washington"}, Blocks: []safety.Block{{Safety: 0.5, Shape: orb.MultiPolygon{{ring}}}}}
}

func venue(name string, lat, lon float64) safety.Venue {
	return safety.Venue{Name: name, Lat: lat, Lon: lon, Source: safety.Reviews, GroupLabel: safety.GroupLabel{Label: 1.0 / 3, Upper: 1, Guests: 5}}
}

func listing(venues ...safety.Venue) *safety.Listing {
	return &safety.Listing{Version: safety.ListingVersion, Venues: venues}
}

func TestACityIsDownloadedWhole(t *testing.T) {
	f, ix := newFixture(t), city(1)
	must.Do(f.Publish(t.Context(), "test", "dc", ix, nil))
	must.Do(f.Publish(t.Context(), "test", "dc", nil, listing()))
	must.Do(f.Publish(t.Context(), "test", "bare", nil, listing()))
	packed, file := f.get("cities/dc", "Accept-Encoding", "br, gzip"), must.Get(ix.Encode())
	if got, want := f.get("cities").Body.String(), fmt.Sprintf(`{"cities":[{"name":"dc","title":"Washington","bytes":%d}]}`+"\n", packed.Body.Len()); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if packed.Header().Get("Content-Encoding") != "gzip" || !bytes.Equal(must.Get(io.ReadAll(must.Get(gzip.NewReader(packed.Body)))), file) {
		t.Error("the gzipped index differs")
	}
	if !bytes.Equal(f.get("cities/dc", "Accept-Encoding", "gzip;q=0").Body.Bytes(), file) {
		t.Error("the plain index differs")
	}
	again := func() int { return f.get("cities/dc", "If-None-Match", packed.Header().Get("ETag")).Code }
	unchanged := again()

	download := &chunks{ctx: t.Context(), store: f.Store, city: must.Get(f.Store.City(t.Context(), "dc"))}
	must.Get(download.Read(make([]byte, 1)))
	must.Do(f.Publish(t.Context(), "test", "dc", city(2), nil))
	if n, err := io.Copy(io.Discard, download); !errors.Is(err, store.ErrNotFound) || n >= 256<<10 {
		t.Errorf("a download went on into another edition: %v", err)
	}
	changed := again()
	must.Do(f.Remove(t.Context(), "test", "dc"))
	if got := []int{unchanged, changed, again(), f.get("cities/bare").Code, f.get("cities/%00").Code}; !reflect.DeepEqual(got, []int{304, 200, 404, 404, 404}) {
		t.Errorf("got the statuses %v", got)
	}
}

func TestAnAreaIsACellAndItsMargin(t *testing.T) {
	f, box := newFixture(t), must.Get(geohash.Decode("dqcj"))
	round := func(degrees float64) float64 { return math.Round(degrees*1e6) / 1e6 }
	inside := listing(venue("west", 38.9, round(box.Lon.Min-0.003)), venue(`'); <b>"é"`, 38.9, -77.04), venue("north", round(box.Lat.Max+0.002), -77.04))
	must.Do(f.Publish(t.Context(), "test", "a", nil, listing(venue("replaced", 38.9, -77.04))))
	must.Do(f.Publish(t.Context(), "test", "a", nil, inside))
	must.Do(f.Publish(t.Context(), "test", "b", nil, listing(venue("far north", box.Lat.Max+0.003, -77.04), venue("far east", 38.9, box.Lon.Max+0.004))))
	w, got := f.get("areas/dqcj"), new(safety.Listing)
	if must.Do(json.Unmarshal(w.Body.Bytes(), got)); !reflect.DeepEqual(got, inside) {
		t.Errorf("got %+v", got)
	}
	if h := w.Header(); h.Get("Access-Control-Allow-Origin") != "*" || h.Get("Cache-Control") != "public, max-age=3600" || h.Get("Set-Cookie") != "" {
		t.Errorf("got the headers %v", h)
	}
	for _, cell := range []string{"dqcjq", "dqc", "dqca", "DQCJ", "dqcj%0A"} {
		if w := f.get("areas/" + cell); w.Code != http.StatusBadRequest {
			t.Errorf("%s gave %d", cell, w.Code)
		}
	}
	must.Do(f.Remove(t.Context(), "test", "a"))
	if got := f.get("areas/dqcj").Body.String(); got != `{"version":1,"venues":[]}`+"\n" {
		t.Errorf("after removal: %s", got)
	}
	must.Do(f.Store.Close())
	if w := f.get("areas/dqcj"); w.Code != http.StatusServiceUnavailable || f.log.Len() == 0 || strings.Contains(f.log.String(), "dqc") {
		t.Errorf("a failure gave %d, and the log %s", w.Code, &f.log)
	}
}

func TestWhatIsRefused(t *testing.T) {
	f := newFixture(t)
	for want, err := range map[string]error{
		"cannot name": f.Publish(t.Context(), "test", "../dc", nil, listing()),
		"nothing":     f.Publish(t.Context(), "test", "dc", nil, nil),
		"no blocks":   f.Publish(t.Context(), "test", "dc", new(safety.Index), nil),
		"latitude":    f.Publish(t.Context(), "test", "dc", city(1), listing(venue("Inn", math.NaN(), 0))),
		"in parts":    f.Publish(t.Context(), "test", "dc", nil, listing(make([]safety.Venue, safety.MaxVenues+1)...)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := pack(city(1), 1000); err == nil || len(must.Get(f.Store.Cities(t.Context()))) > 0 {
		t.Error("an index over the limit was taken, or something refused was stored")
	}
}

// BenchmarkArea asks for one cell, of 10,000 venues that lie evenly in so many.
func BenchmarkArea(b *testing.B) {
	for _, cells := range []int{100, 1} {
		b.Run(fmt.Sprint(cells, "-cells"), func(b *testing.B) {
			f, l, box := newFixture(b), listing(), must.Get(geohash.Decode("dqcj"))
			for i := range 10_000 {
				l.Venues = append(l.Venues, venue(fmt.Sprint("Venue ", i), 38.9+float64(i)/1e5, box.Lon.Mid()+float64(i%cells)))
			}
			must.Do(f.Publish(b.Context(), "test", "dc", nil, l))
			for b.Loop() {
				if w := f.get("areas/dqcj", "Accept-Encoding", "gzip"); w.Code != http.StatusOK {
					b.Fatal(w.Code)
				}
			}
		})
	}
}
