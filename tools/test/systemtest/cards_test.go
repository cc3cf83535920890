package systemtest

import (
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

var (
	howFar                 = schema.Schema{Dimensions: []schema.Dimension{{Name: "distance", Kind: schema.Distance, Edges: []schema.Edge{10 * schema.Unit}}}}
	inLisbon, inPorto      = schema.Place{Lat: 38_720_000, Lon: -9_140_000}, schema.Place{Lat: 41_150_000, Lon: -8_610_000}
	firstAndSecondVersions = map[string]uint8{"version 1": card.TermsVersion, "version 2": card.TermsVersion2}
)

// changeAndSync changes a venue, and waits for its device to hear of it.
func changeAndSync(t *testing.T, w *world.World, v *world.Venue, spec provision.VenueSpec) {
	t.Helper()
	w.Must(w.Provider.ChangeVenue(t.Context(), v.ID, spec))
	w.Wait(world.Heartbeat)
}

func admitFromLisbon(w *world.World, v *world.Venue, guests int) {
	for range guests {
		w.Must(w.Provider.Guest(schema.Profile{"home": "38.73,-9.14"}).Visit(v.Address))
	}
}

// offered returns what the venue offers now, and leaves.
func offered(v *world.Venue) session.VerifiedOffer {
	s := v.Greet()
	s.Close()
	return s.Offer
}

func TestNewPlaceStartsWithTheNextCycle(t *testing.T) {
	for name, version := range firstAndSecondVersions {
		t.Run(name, func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				v := w.Provider.Venue(provision.VenueSpec{Terms: version, Schema: howFar, Place: &inLisbon})
				admitFromLisbon(w, v, 2)
				changeAndSync(t, w, v, provision.VenueSpec{Place: &inPorto})
				admitFromLisbon(w, v, 1)
				changeAndSync(t, w, v, provision.VenueSpec{K: 6}) // Older terms come back on a second card.
				admitFromLisbon(w, v, 2+6)
				expectRecords(t, w, v, []string{"sealed", "sealed"}, []uint64{5, 0, 0}, []uint64{0, 6, 0})

				changeAndSync(t, w, v, provision.VenueSpec{Place: &inLisbon})
				if got := *offered(v).Card.Place; got != inLisbon {
					t.Errorf("an empty cycle kept the place %s", got)
				}
			})
		})
	}
}

func TestPlaceCannotChangeBetweenOfferAndAsk(t *testing.T) {
	for name, waiting := range map[string]int{"the cycle gives way": 0, "the cycle fills": card.MinK - 1} {
		t.Run(name, func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				v, p := w.Provider.Venue(provision.VenueSpec{Schema: howFar, Place: &inLisbon}), w.Provider.Pass()
				v.Admit(waiting)
				reading := v.Greet()
				changeAndSync(t, w, v, provision.VenueSpec{Place: &inPorto})
				v.Admit(min(waiting, 1))
				prover := reading.Prover(p, w.Today())
				w.Refused(reading.Spoter(t.Context(), prover.Commitments(), prover.Answer), session.Busy, "place has just been changed")
				counted(t, w, v, p)
			})
		})
	}
}

func TestDistancesFromTwoPlacesAreNotAdded(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(provision.VenueSpec{Schema: howFar, Place: &inLisbon})
		admitFromLisbon(w, v, 5)
		changeAndSync(t, w, v, provision.VenueSpec{Terms: card.TermsVersion2})
		v.ExpectCounts("distance", 5, 0, 0)
		admitFromLisbon(w, v, 5)
		v.ExpectCounts("distance", 10, 0, 0)
		changeAndSync(t, w, v, provision.VenueSpec{Place: &inPorto})
		admitFromLisbon(w, v, 5)
		v.ExpectCounts("distance", 0, 5, 0)
	})
}

func secondIssuerKey(c *card.Card) { c.Issuers[0] = pass.NewIssuer([32]byte{7}, c.From.Month()).Key() }

func TestSecondIssuerKeyIsRefused(t *testing.T) {
	for name, waiting := range map[string]int{"empty cycle": 0, "mid-cycle": 2} {
		t.Run(name, func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				v := w.Provider.Venue(cafe)
				v.Admit(waiting)
				genuine := offered(v).Card.Signed.Digest()
				syncs := w.Provider.EditCards(secondIssuerKey)
				expect := func(code string) {
					t.Helper()
					w.Wait(2 * world.Heartbeat)
					all := syncs.Requests()
					_, _, page := v.Get("/", nil)
					if beat := all[len(all)-1].Heartbeat; beat.State != "ready" || beat.Code != code || strings.Contains(page, "single a guest out") != (code != "") {
						t.Fatalf("want the problem %q; the heartbeat is %+v, and the page:\n%s", code, beat, page)
					}
					if offered(v).Card.Signed.Digest() != genuine {
						t.Fatal("the venue offers another card")
					}
				}
				expect("issuer-changed")
				v.Restart()
				v.Admit(6 - waiting)
				v.ExpectReported(1, 0)
				expect("issuer-changed")
				syncs.Mend()
				expect("")
			})
		})
	}
}

// No card that the device holds covers the month any more, when the second key comes.
func TestIssuerKeyOutlastsItsCards(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		w.Provider.Clock.Skew(80 * world.Day)
		v.Restart()
		w.Provider.Clock.Skew(0)
		syncs := w.Provider.EditCards(secondIssuerKey)
		v.Restart()
		if from := offered(v).Card.From; from <= w.Today() {
			t.Fatalf("the venue took a card from %s", from)
		}
		syncs.Mend()
		w.Wait(world.Heartbeat)
		v.Admit(1)
	})
}

func TestCycleThatCanNeverFillIsReplaced(t *testing.T) {
	for name, change := range map[string]provision.VenueSpec{"terms": {K: 6}, "place": {Place: &inPorto}} {
		t.Run(name, func(t *testing.T) {
			world.Run(t, func(t *testing.T, w *world.World) {
				world.Intercept(w.Provider, api.Sync, func(_ api.SyncRequest, response *api.SyncResponse) error {
					response.OpenCard = nil
					return nil
				})
				reports := world.Intercept(w.Provider, api.Abandon, nil)
				v := w.Provider.Venue(provision.VenueSpec{Schema: howFar, Place: &inLisbon})
				v.Admit(1)
				before := offered(v)
				changeAndSync(t, w, v, change)
				w.Skip(time.Until(before.Card.Until.Start().Add(world.Day - time.Minute)))
				v.Admit(1)
				v.Expect(0, 2)

				w.Wait(time.Minute + world.Heartbeat)
				v.ExpectReported(0, 1)
				if r := reports.Requests()[0]; r.Ref.Cycle != before.Cycle || r.Guests != 2 || offered(v).Card.Asks() == before.Card.Asks() {
					t.Errorf("reported %+v", r)
				}
				v.Admit(1)
				if left := v.StoredEntries(); len(left) != 1 {
					t.Errorf("%d ballots are stored, want the new guest's alone", len(left))
				}
			})
		})
	}
}

func TestExpiredCardIsRenewedIfItsTermsStand(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		v := w.Provider.Venue(provision.VenueSpec{Schema: howFar, Place: &inLisbon})
		v.Admit(1)
		w.Skip(60 * world.Day)
		v.Admit(1)
		v.Expect(0, 2)
	})
}
