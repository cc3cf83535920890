//go:build browser

package browsertest

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// makeUpFleet adds 96 venues, and writes their heartbeats straight into the database.
func makeUpFleet(t *testing.T, s *site) {
	t.Helper()
	db, err := sql.Open("sqlite", filepath.Join(s.dir, "provider.db"))
	must.OK(t, err)
	defer db.Close()
	exec := func(statement string, args ...any) {
		_, err := db.ExecContext(t.Context(), statement, args...)
		must.OK(t, err)
	}
	streets := strings.Split("Abbey,Alder Street,Anchor,Beacon Hill,Birchwood,Canal Side,Châtelet,Dockyard,Elm Park,Foundry,Granary,Harbour,"+
		"Ironbridge,Juniper,Kingsway,Lantern,Millrace,Northgate,Orchard,Pier Head,Quarry,Ropewalk,Saltmarsh,Tannery", ",")
	trades := strings.Split("Bakery,Books,Café,Cinema,Climbing,Gallery,Noodle Bar,Taproom", ",")
	for i := range 96 {
		id, _, err := s.AddVenue(t.Context(), provision.VenueSpec{Name: streets[i/4] + " " + trades[(i%4*2+i/4)%8]})
		must.OK(t, err)
		silence, code, problem, queued := time.Duration(i*47%300)*time.Second, "", "", 0
		switch i % 31 {
		case 1:
			code, problem, queued = "hotspot", "The guests' Wi-Fi is down.", 1
			exec(`INSERT INTO cycles (venue, id, terms, state, guests, day, reason) VALUES ($1, $1, $1, 'abandoned', 4, $2, 'the device was reset')`, id[:], time.Now().Unix()/86400-9)
			_, err = s.InviteOwner(t.Context(), fmt.Sprintf("owner%d@example.com", i), id)
		case 4:
			silence, queued = time.Duration(i+1)*time.Hour, 2
		case 8:
			continue
		case 20:
			err = s.RevokeVenue(t.Context(), id)
		}
		must.OK(t, err)
		exec(`UPDATE devices SET tls_key = id, synced_at = $2, firmware = $3, problem_code = $4, problem = $5, queued = $6 WHERE venue = $1`,
			id[:], time.Now().Add(-silence).Unix(), []string{"1.3.2", "1.4.0"}[min(i%4, 1)], code, problem, queued)
	}
}

func TestTheConsoleFitsEveryScreen(t *testing.T) {
	s, b := signInStaff(t)
	b.look("staff-empty")
	makeUpFleet(t, s)
	b.open(s.url + "/password")
	b.fill("[name=password]", "a long enough phrase")
	b.follow("main button")
	b.expect(".tiles", "96 all", "4 problem", "3 offline", "3 waiting", "3 revoked")
	b.look("staff-fleet")
	b.follow(".tiles .warn")
	b.expect("tbody", "The guests' Wi-Fi is down.")
	b.follow("tbody a")
	b.expect("#abandoned", "the device was reset")
	b.look("staff-venue")
	b.follow(`a[href$="/sheet"]`)
	b.look("staff-sheet")
	for _, page := range []string{"audit", "people", "guests"} {
		b.open(s.url + "/staff/" + page)
		b.look("staff-" + page)
	}
	b.fill("#invite input", "guest@example.com")
	b.follow("#invite button")
	b.expect(".secret", "#invite-")
	b.look("staff-invite")
}
