package systemtest

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

// spellings returns how the start of a value would look in a log.
func spellings(value []byte) []string {
	start := value[:9]
	return []string{
		hex.EncodeToString(start), fmt.Sprintf("%X", start), strings.Trim(fmt.Sprintf("%d", start), "[]"),
		base64.StdEncoding.EncodeToString(start), base64.URLEncoding.EncodeToString(start), strings.Trim(fmt.Sprintf("%q", start), `"`),
	}
}

func TestLogsHoldNothingPrivate(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p, g := w.Provider.Venue(cafe), w.Provider.Pass(), w.Provider.Guest(nil)
		cycle, quiet := v.Greet().Offer.Cycle, v.Log.String()
		w.Refused(v.Arrive(p).Stuff(t.Context(), p, 2), session.BadProof, "")
		counted(t, w, v, p)
		w.Must(g.Visit(v.Address))
		for _, address := range []string{v.Address, w.Provider.Address} {
			conn, err := g.Options.DialVenue(t.Context(), "tcp", address)
			w.Must(err)
			_, err = conn.Write([]byte("neither HTTP nor TLS\r\n\r\n"))
			w.Must(err)
			w.Wait(world.Heartbeat)
			conn.Close()
		}
		if v.Log.String() != quiet {
			t.Error("the daemon logged that a guest came")
		}
		v.Admit(3)
		v.ExpectLog("opened a group")

		private := []string{"guest-", g.Invite.Token.Text()}
		for range 2 { // the token that enrolled, and one that is refused
			token, err := trust.ParseToken(v.Settings.Token)
			w.Must(err)
			private = append(append(private, token.Text()), spellings(token[:])...)
			v.Settings.Token = trust.NewToken().Text()
			v.Restart()
		}
		v.ExpectLog("the token is unknown")
		for _, tag := range []pass.Tag{p.Tag(pass.DayScope(v.ID, w.Today())), p.Tag(pass.CycleScope(v.ID, cycle))} {
			private = append(private, spellings(tag[:])...)
		}
		for _, text := range append(private, spellings(g.Invite.Token[:])...) {
			if v.Log.Has(text) || w.Provider.Log.Has(text) {
				t.Errorf("a log holds %q", text)
			}
		}
	})
}

func TestFilesAreTheOwnersAlone(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no file modes")
	}
	world.Run(t, func(t *testing.T, w *world.World) {
		v, home := w.Provider.Venue(cafe), filepath.Join(t.TempDir(), "home")
		g, token := w.Phone(guest.Dir(home)), v.Settings.Token
		w.Must(g.Enroll(t.Context(), w.Provider.Invite()))
		w.Must(g.Visit(v.Address))
		v.Settings.Token = trust.NewToken().Text() // leaves keys that are not enrolled
		v.Restart()
		for dir, atLeast := range map[string]int{v.Data: 5, w.Provider.Dir: 2, home: 1} {
			files := 0
			w.Must(filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
				w.Must(err)
				info, err := entry.Info()
				w.Must(err)
				want := fs.ModeDir | 0o700
				if !entry.IsDir() {
					files, want = files+1, 0o600
					if data, _ := os.ReadFile(path); bytes.Contains(data, []byte(token)) {
						t.Errorf("%s holds the token", path)
					}
				}
				if info.Mode() != want {
					t.Errorf("%s has mode %v, want %v", path, info.Mode(), want)
				}
				return nil
			}))
			if files < atLeast {
				t.Errorf("%s has %d files, want %d or more", dir, files, atLeast)
			}
		}
	})
}

func TestProviderNeverSeesADayTag(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, p := w.Provider.Venue(cafe), w.Provider.Pass()
		opened, cycle := world.Intercept(w.Provider, api.Open, nil), v.Greet().Offer.Cycle
		counted(t, w, v, p)
		v.Admit(4)
		v.Expect(5, 0)
		sent := wire.Encode(opened.Requests())
		dayTag, cycleTag := p.Tag(pass.DayScope(v.ID, w.Today())), p.Tag(pass.CycleScope(v.ID, cycle))
		if !bytes.Contains(sent, cycleTag[:]) || bytes.Contains(sent, dayTag[:]) {
			t.Error("want the guest's cycle tag in the batch, and not the day tag")
		}
	})
}
