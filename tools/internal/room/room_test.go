package room

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func TestSuggestedLimitAdmitsTheRoomAndNoMore(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(provision.VenueSpec{}), w.Provider.Guest(nil)
		far, start := v.Relay(20*time.Millisecond), time.Now()
		r, err := Measure(t.Context(), far, w.Net.Dialer("installer.test"))
		w.Must(err)
		want := Report{Bursts: Bursts, FastestMS: 20, MedianMS: 20, SlowestMS: 20, LimitMS: 32, WithinLimit: Bursts, UndetectedMS: 12}
		if least := Bursts * (doze + 32*20*time.Millisecond); r != want || time.Since(start) < least {
			t.Fatalf("got %+v in %v, want %+v in at least %v", r, time.Since(start), want, least)
		}
		v.Expect(0, 0)
		w.Refused(g.Visit(far), session.TooSlow, "")
		v.Settings.Spoter.LimitMS = r.LimitMS
		v.Restart()
		w.Refused(g.Visit(v.Relay(33*time.Millisecond)), session.TooSlow, "")
		w.Must(g.Visit(far))
		if !strings.Contains(string(v.Settings.Encode()), fmt.Sprintf("to %d milliseconds", highestMS)) {
			t.Error("spotr.toml has another highest limit")
		}
	})
}

func TestWhatIsNoVenueIsNotMeasured(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(provision.VenueSpec{})
		elsewhere := w.Host(http.RedirectHandler("http://"+v.Address+session.CheckInPath, http.StatusFound))
		_, err := Measure(t.Context(), elsewhere, w.Net.Dialer("installer.test"))
		w.Refused(err, guest.ErrNoVenue, "302")
	})
}

func TestAdvice(t *testing.T) {
	for slowest, want := range map[int]string{3: "limit_ms = 12\n", 30: "relay over the internet", 150: "1 of 2 bursts would fail"} {
		if got := judge([]time.Duration{time.Duration(slowest) * time.Millisecond, time.Millisecond}).String(); !strings.Contains(got, want) {
			t.Errorf("want %q in:\n%s", want, got)
		}
	}
}
