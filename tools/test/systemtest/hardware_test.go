package systemtest

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/hal/fake"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func read(w *world.World, path string) string {
	text, err := os.ReadFile(path)
	w.Must(err)
	return string(text)
}

func TestStatusFileFollowsTheState(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.NewVenue(cafe)
		v.StatusFile = filepath.Join(t.TempDir(), "spotr-status.txt")
		expect := func(state, phrase string) {
			t.Helper()
			w.Wait(world.Heartbeat)
			if text := read(w, v.StatusFile); !strings.HasPrefix(text, "Spotr: "+state+"\n") || !strings.Contains(text, phrase) {
				t.Fatalf("want %s and %q, got:\n%s", state, phrase, strings.TrimSpace(text))
			}
		}
		token := v.Settings.Token
		v.Settings.Token = trust.NewToken().Text()
		v.Start()
		expect("needs setup", "new spotr.toml")
		v.Settings.Token = token
		w.Provider.Stop()
		v.Restart()
		expect("needs setup", "reach the provider once")
		w.Provider.Start()
		expect("ready", "")
		w.Provider.Stop()
		expect("offline", "cannot be reached")
		v.Clock.Skew(50 * world.Day)
		expect("fault", "cannot be reached") // the cause of the expired card
		w.Provider.Start()
		expect("ready", "")
		w.Must(w.Provider.RevokeVenue(t.Context(), v.ID))
		expect("needs setup", "revoked")
	})
}

func TestTokenIsWipedOnlyOnceUsed(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.NewVenue(cafe)
		w.Provider.Stop()
		v.Start()
		if !strings.Contains(read(w, v.Config), v.Settings.Token) {
			t.Fatal("the token was wiped before it was used")
		}
		w.Provider.Start()
		w.Wait(time.Minute)
		if text := read(w, v.Config); strings.Contains(text, v.Settings.Token) || !strings.Contains(text, v.Settings.ProviderKey) {
			t.Fatalf("after enrolling:\n%s", text)
		}
	})
}

func TestFactoryResetSendsTheQueueFirst(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.NewVenue(cafe)
		v.Board, v.Settings.LEDs.Button = new(fake.Board), "GPIO22"
		v.Start()
		var guests []*world.Guest
		for range 7 {
			guests = append(guests, w.Provider.Guest(nil))
		}
		w.Provider.Stop()
		for _, g := range guests {
			w.Must(g.Visit(v.Address))
		}
		w.Wait(10 * time.Minute) // By now the next try is minutes away.
		w.Must(v.Board.Pin("GPIO22").Set(true))
		w.Wait(9900 * time.Millisecond)
		v.ExpectReported(0, 0)
		w.Provider.Start()
		w.Wait(2 * time.Second)

		v.ExpectReported(1, 1)
		if left, err := os.ReadDir(v.Data); err != nil || len(left) > 0 {
			t.Errorf("the reset left %v (%v)", left, err)
		}
	})
}

func TestAResetCutShortIsFinishedAtStart(t *testing.T) {
	world.Run(t, func(_ *testing.T, w *world.World) {
		v := w.Provider.Venue(cafe)
		v.Stop()
		w.Must(os.WriteFile(filepath.Join(v.Data, "resetting"), nil, 0o600))
		v.Settings.Token = ""
		v.Start()
		v.ExpectLog("not enrolled")
	})
}

func TestSupervisorHearsOfStartLifeAndTime(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.NewVenue(cafe)
		v.Board = &fake.Board{Watchdog: 90 * time.Second, Missing: []string{"GPIO17"}}
		v.Settings.LEDs.Status = "GPIO17"
		v.Start()
		v.Admit(1) // A broken LED stops nothing.
		w.Wait(100 * time.Second)
		if ready, alive, set := v.Board.Count(fake.Ready), v.Board.Count(fake.Alive), v.Board.Count(fake.SetClock); ready != 1 || alive != 4 || set != 0 {
			t.Errorf("ready %d times, alive %d times, clock set %d times", ready, alive, set)
		}
		w.Provider.Clock.Skew(time.Hour)
		if w.Wait(world.Heartbeat); v.Board.Count(fake.SetClock) == 0 {
			t.Error("the system's clock was left an hour behind")
		}
	})
}

func TestStatusPageShowsNamesAsTextAndNoDetail(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v := w.Provider.Venue(provision.VenueSpec{Name: "<script>Café</script>"})
		v.Admit(5)
		v.Expect(5, 0)
		w.Provider.Stop()
		w.Wait(world.Heartbeat)
		client := http.Client{Transport: &http.Transport{DialContext: w.Net.Dialer("phone.test"), DisableKeepAlives: true}}
		response, err := client.Get("http://" + v.Address + "/")
		w.Must(err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		w.Must(err)
		for phrase, want := range map[string]bool{
			"&lt;script&gt;Café": true, "Spotr: offline": true, "5 guests": true, "group to open: 0": true, "<script>": false, w.Provider.Address: false,
		} {
			if strings.Contains(string(body), phrase) != want {
				t.Errorf("%q on the page: want %v", phrase, want)
			}
		}
	})
}
