package core

import (
	"context"
	"encoding/json"
	"errors"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// appAt returns the guest's app, which finds these venues at 127.0.0.1:1, :2 and so on.
func appAt(g *world.Guest, venues ...string) *App {
	options := g.Options
	options.DialVenue = func(ctx context.Context, network, address string) (net.Conn, error) {
		return g.Options.DialVenue(ctx, network, venues[address[len(address)-1]-'1'])
	}
	return New(g.Storage, options, "")
}

func TestLinks(t *testing.T) {
	app := App{host: "spotr.example"}
	invite := trust.Invite{Provider: app.provider(), Token: trust.Token{1}}.Link()
	_, fragment, _ := strings.Cut(invite, "#")
	for text, want := range map[string]Link{
		invite:                              {Invite: fragment},
		"\ufeff“" + invite + "”.\r\n":       {Invite: fragment},
		invite[:60] + "\r\n " + invite[60:]: {Invite: fragment},
		invite + "&at=127.0.0.1:7420":       {Invite: fragment, Venue: "127.0.0.1:7420"},
		"https://spotr.example/app/#at=v.example&wifi=Caf%C3%A9%20%26at%3Devil.": {Venue: "v.example", WiFi: "Café &at=evil."},
		"https://spotr.example/app/#at=v.example&wifi=a%0Ab":                     {Venue: "v.example"},
		"https://SPOTR.example:443/app/#at=A1.venues.example":                    {Venue: "a1.venues.example"},
		"https://spotr.example/app/#settings":                                    {},
	} {
		if got, err := app.readLink(t.Context(), text); got != want || err != nil {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"":                                    "not a Spotr link",
		"WIFI:S:cafe;;":                       "not a Spotr link",
		invite + strings.Repeat("&", maxLink): "not a Spotr link",
		invite[:len(invite)-3]:                "invite",
		strings.Replace(invite, "spotr.example", "other.example", 1): "other.example",
		"https://spotr.example/app/#at=venue.example/path":           "damaged",
		"https://spotr.example/app/#at=127.0.0.1:1@venue.example":    "damaged",
		"https://spotr.example/app/#at=venue.example:":               "damaged",
		"https://spotr.example/app/#at=venue.example:080":            "damaged",
		"https://spotr.example/app/#at=venue.example:123456":         "damaged",
		"https://spotr.example/app/#at=-venue.example":               "damaged",
		"https://spotr.example/app/#at=":                             "damaged",
	} {
		if _, err := app.readLink(t.Context(), text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: got %v, want %q", text, err, want)
		}
	}
	for _, cut := range []string{invite[:len(invite)-3], strings.TrimSuffix(invite, fragment) + "invite"} {
		if _, err := app.readLink(t.Context(), cut); err == nil || failureOf(err).Code != "cut-link" {
			t.Errorf("a cut-off invite gave %v", err)
		}
	}
	if got := address("127.0.0.1.venue.example:80"); !strings.HasPrefix(got, "https://") {
		t.Errorf("a venue elsewhere is reached at %s", got)
	}
}

func TestEveryFailureHasWords(t *testing.T) {
	var scripts []byte
	for _, name := range []string{"failures.js", "enrol.js", "visit.js"} {
		script, err := os.ReadFile("../../static/" + name)
		if err != nil {
			t.Fatal(err)
		}
		scripts = append(scripts, script...)
	}
	for _, cause := range causes {
		if !strings.Contains(string(scripts), `"`+failureOf(cause.err).Code+`"`) {
			t.Errorf("no screen knows %s", cause.code)
		}
	}
}

func TestAnExpiredPassIsNotRenewedAtAVenue(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		w.Provider.Venue(provision.VenueSpec{})
		g := w.Provider.Guest(schema.Profile{"age": "34"})
		app := New(g.Storage, g.Options, "")
		g.Clock.Skew(70 * 24 * time.Hour)
		calls := func() int { return strings.Count(strings.Join(w.Provider.Callers(), " "), g.Host) }
		before := calls()
		var reply struct{ Failure Failure }
		w.Must(json.Unmarshal(app.Methods()["look"](t.Context(), []byte(`"venue.example"`)), &reply))
		if reply.Failure.Code != "pass-expired" || before == 0 || calls() != before {
			t.Errorf("got %+v, after %d calls to the provider", reply.Failure, calls()-before)
		}
	})
}

func TestAConsentIsForTheVenueThatWasShown(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		shown, late := w.Provider.Venue(provision.VenueSpec{}), w.Provider.Venue(provision.VenueSpec{})
		g := w.Provider.Guest(schema.Profile{"age": "34"})
		app := appAt(g, shown.Address, late.Address)
		request, err := app.look(t.Context(), "127.0.0.1:1")
		w.Must(err)
		_, err = app.look(t.Context(), "127.0.0.1:2")
		w.Must(err)
		_, err = app.checkIn(t.Context(), consent{Visit: request.Visit, Accepted: true})
		w.Must(err)
		shown.Expect(0, 1)
		late.Expect(0, 0)
	})
}

func TestARenewalDoesNotUndoAnErasure(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		g := w.Provider.Guest(nil)
		g.Clock.Skew(32 * 24 * time.Hour)
		w.Provider.Clock.Skew(32 * 24 * time.Hour)
		options := g.Options
		options.DialProvider = func(ctx context.Context, network, address string) (net.Conn, error) {
			w.Must(g.Storage.Update(func([]byte) ([]byte, error) { return nil, nil }))
			return g.Options.DialProvider(ctx, network, address)
		}
		err := guest.New(g.Storage, options).Renew(t.Context())
		if left, _ := g.Storage.Load(); left != nil || !errors.Is(err, guest.ErrNotEnrolled) {
			t.Errorf("got %v, and %d bytes are stored", err, len(left))
		}
	})
}

func TestANewerStateLeadsToAnUpdate(t *testing.T) {
	storage := new(guest.Memory)
	if err := storage.Update(func([]byte) ([]byte, error) { return []byte(`{"version": 99}`), nil }); err != nil {
		t.Fatal(err)
	}
	_, err := New(storage, guest.Options{Now: time.Now}, "").state(t.Context(), none{})
	if got := failureOf(err); got.Code != "outdated" {
		t.Errorf("got %+v", got)
	}
	if got := failureOf(errors.New("a venue says: version 9: update this program")); got.Code != "other" {
		t.Errorf("words alone gave %+v", got)
	}
}
