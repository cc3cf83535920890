package world

import (
	"cmp"
	"context"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"

	"github.com/spotr-project/spotr/appliance"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/hal/fake"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
)

// A Venue is a real daemon, with files that outlast it.
type Venue struct {
	ID       card.VenueID
	Provider *Provider
	Address  string
	// Settings are written to spotr.toml at each start.
	Settings     setup.File
	Config, Data string
	// Board and StatusFile are given to the daemon if they are set.
	Board      *fake.Board
	StatusFile string
	// Replicas, if set, take the device's connections in turn.
	Replicas []string
	// Version and Installer are set by Boot.
	Version   string
	Installer *fake.Installer
	Clock     Clock
	Log       *Log

	w      *World
	daemon *process
}

// NewVenue adds a venue whose device has never been started. A spec without k
// gets the smallest, since guests are what a test's time goes on.
func (p *Provider) NewVenue(spec provision.VenueSpec) *Venue {
	w := p.w
	w.t.Helper()
	spec.Name, spec.K = cmp.Or(spec.Name, "Corner Cafe"), cmp.Or(spec.K, card.MinK)
	id, settings, err := p.AddVenue(w.t.Context(), spec)
	w.Must(err)
	dir := w.t.TempDir()
	v := &Venue{
		ID: id, Provider: p, Address: w.host("venue") + ":80", Settings: settings,
		Data: filepath.Join(dir, "data"), w: w, Config: filepath.Join(dir, "spotr.toml"),
	}
	v.Log = w.newLog(v.Address)
	w.venues = append(w.venues, v)
	w.t.Cleanup(v.Stop)
	return v
}

// Venue is NewVenue and Start.
func (p *Provider) Venue(spec provision.VenueSpec) *Venue {
	p.w.t.Helper()
	v := p.NewVenue(spec)
	v.Start()
	return v
}

// Start boots the device, and returns when it has nothing more to do.
func (v *Venue) Start() {
	w := v.w
	w.t.Helper()
	w.Must(os.WriteFile(v.Config, v.Settings.Encode(), 0o600))
	options := appliance.Options{
		Config: v.Config, Data: v.Data, Listener: w.Net.Listen(v.Address),
		Dial: inTurn(w.Net.Dialer("device.test"), v.Replicas), Clock: &v.Clock, Log: v.Log.logger(), Version: cmp.Or(v.Version, "test"), StatusFile: v.StatusFile,
	}
	if v.Board != nil {
		options.Board = v.Board
	}
	if v.Installer != nil {
		options.Installer, options.Compatible = v.Installer, Compatible
	}
	v.daemon = w.start(func(ctx context.Context) error { return appliance.Run(ctx, options) })
	w.Wait(0)
}

// Stop shuts the daemon down, if it is running.
func (v *Venue) Stop() {
	v.daemon.stop()
	v.daemon = nil
}

// Restart is Stop and Start.
func (v *Venue) Restart() {
	v.w.t.Helper()
	v.Stop()
	v.Start()
}

// Admit enrols so many guests with empty profiles, and checks each in.
func (v *Venue) Admit(guests int) {
	v.w.t.Helper()
	for range guests {
		v.w.Must(v.Provider.Guest(nil).Visit(v.Address))
	}
}

// passerBy returns someone to read what the venue publishes, once it is at rest.
func (v *Venue) passerBy() *guest.Guest {
	v.w.Wait(0)
	return guest.New(new(guest.Memory), guest.Options{DialVenue: v.w.Net.Dialer("passer-by.test")})
}

// Get reads a path from the venue, once it is at rest.
func (v *Venue) Get(path string, header http.Header) (status int, _ http.Header, body string) {
	w := v.w
	w.t.Helper()
	w.Wait(0)
	request, err := http.NewRequestWithContext(w.t.Context(), http.MethodGet, "http://"+v.Address+path, nil)
	w.Must(err)
	maps.Copy(request.Header, header)
	transport := &http.Transport{DialContext: w.Net.Dialer("passer-by.test"), DisableKeepAlives: true}
	response, err := transport.RoundTrip(request)
	w.Must(err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	w.Must(err)
	return response.StatusCode, response.Header, string(text)
}

// Stats returns the totals that the venue shows.
func (v *Venue) Stats() schema.Histogram {
	v.w.t.Helper()
	h, err := v.passerBy().Stats(v.w.t.Context(), v.Address)
	v.w.Must(err)
	return h
}

// Records returns the records that the venue shows.
func (v *Venue) Records() []record.File {
	v.w.t.Helper()
	files, err := v.passerBy().Records(v.w.t.Context(), v.Address)
	v.w.Must(err)
	return files
}

// Expect checks how many check-ins the venue has opened, and how many not yet.
func (v *Venue) Expect(opened, pending int) {
	v.w.t.Helper()
	if h := v.Stats(); h.Guests != opened || h.Pending != pending {
		v.w.t.Fatalf("the venue has %d guests opened and %d pending, want %d and %d", h.Guests, h.Pending, opened, pending)
	}
}

// ExpectCounts checks a dimension's totals, in schema order.
func (v *Venue) ExpectCounts(dimension string, want ...int) {
	v.w.t.Helper()
	var got []int
	for _, d := range v.Stats().Dimensions {
		for _, b := range d.Buckets {
			if d.Name == dimension {
				got = append(got, b.Count)
			}
		}
	}
	if !slices.Equal(got, want) {
		v.w.t.Fatalf("%s has the counts %v, want %v", dimension, got, want)
	}
}

// ExpectReported checks how many cycles the provider knows the end of.
func (v *Venue) ExpectReported(published, abandoned int) {
	w := v.w
	w.t.Helper()
	w.Wait(0)
	all, err := v.Provider.Venues(w.t.Context())
	w.Must(err)
	got := all[slices.IndexFunc(all, func(other provision.Venue) bool { return other.ID == v.ID })]
	if got.Published != published || got.Abandoned != abandoned {
		w.t.Fatalf("the provider has %d cycles published and %d abandoned, want %d and %d", got.Published, got.Abandoned, published, abandoned)
	}
}

// ExpectLog checks that the daemon has logged a phrase.
func (v *Venue) ExpectLog(phrase string) {
	v.w.t.Helper()
	if v.w.Wait(0); !v.Log.Has(phrase) {
		v.w.t.Fatalf("the daemon has not logged %q", phrase)
	}
}
