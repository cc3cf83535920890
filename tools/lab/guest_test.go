//go:build lab && linux

package lab

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/spotr-project/spotr/tools/lab/internal/remote"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// Exit codes of "spotr checkin".
const checkedIn, failed, alreadyCounted, tooSlow = 0, 1, 3, 4

// A guest enrols on the host, and checks in from inside the machine.
type guest struct {
	name, home       string
	ageRange, gender string
	cycle            string // that of the receipt, once there is one
	unsure           bool   // a try failed, perhaps after the venue had counted it
}

// enrol makes guests with answers that differ from one group to the next.
func enrol(t *testing.T, p *provider, count int) (guests []*guest) {
	ages := []struct {
		years int
		label string
	}{{19, "under 25"}, {34, "25 to 34"}, {35, "35 to 49"}, {70, "65 and over"}}
	genders := []string{"female", "male", "other"}
	for i := range count {
		age := ages[i%len(ages)]
		g := &guest{name: fmt.Sprint("guest-", i+1), home: t.TempDir(), ageRange: age.label, gender: genders[i%len(genders)]}
		g.onHost(t, "enroll", p.staff(t, "guest", "invite", g.name))
		g.onHost(t, "profile", "set", "age="+strconv.Itoa(age.years), "gender="+g.gender)
		guests = append(guests, g)
	}
	return guests
}

func (g *guest) onHost(t *testing.T, args ...string) {
	t.Helper()
	onHost(t, "env", append([]string{"SPOTR_HOME=" + g.home, work + "/bin/spotr"}, args...)...)
}

// attempt runs "spotr checkin" once, in a network namespace of the machine. The
// guest's state is always that of enrolment, so only the venue remembers a visit.
func (g *guest) attempt(t *testing.T, m *machine, place string, flags ...string) remote.Result {
	t.Helper()
	state, err := os.ReadFile(filepath.Join(g.home, "guest.json"))
	must.OK(t, err)
	result, err := m.call(remote.Command{
		Script: `export SPOTR_HOME=$(mktemp -d); cat >$SPOTR_HOME/guest.json; place=$1; shift
			exec ip netns exec $place spotr checkin --yes --json "$@"`,
		Args: append([]string{place}, flags...), Stdin: state,
	})
	must.OK(t, err)
	return result
}

// join puts a radio, "guest" or "neighbour", on the hotspot with a new MAC address.
func (s *site) join(t *testing.T, radio string) netip.Addr {
	t.Helper()
	mac := make(net.HardwareAddr, 6)
	rand.Read(mac)
	mac[0] = mac[0]&^1 | 2 // unicast, and locally administered
	lease, err := netip.ParseAddr(s.await(t, `ip netns exec $1 join-hotspot "$@"`, radio, mac.String(), s.settings.HotspotSSID(), s.settings.Hotspot.Passphrase))
	must.OK(t, err)
	s.macs, s.leases = append(s.macs, mac), append(s.leases, lease)
	return lease
}

// visit joins the hotspot, and checks in with no address. As a person would, it
// tries again when too slow or when the venue was not found.
func (s *site) visit(t *testing.T, g *guest) (result remote.Result) {
	t.Helper()
	eventually(t, func() error {
		s.join(t, "guest")
		result = g.attempt(t, s.machine, "guest")
		if result.Exit == tooSlow || result.Exit == failed {
			g.unsure = g.unsure || result.Exit == failed
			t.Logf("%s tries again after exit %d: %s", g.name, result.Exit, result.Stderr)
			return fmt.Errorf("%s: %s", g.name, result.Stderr)
		}
		return nil
	})
	return result
}

// checkIn sees to it that each guest is counted.
func (s *site) checkIn(t *testing.T, guests ...*guest) {
	t.Helper()
	for _, g := range guests {
		result := s.visit(t, g)
		if result.Exit == alreadyCounted && g.unsure {
			continue
		}
		var receipt struct{ Venue, Cycle string }
		if result.Exit != checkedIn || json.Unmarshal([]byte(result.Stdout), &receipt) != nil || receipt.Venue != s.provider.venue || receipt.Cycle == "" {
			t.Fatalf("%s has no receipt from venue %s: %+v", g.name, s.provider.venue, result)
		}
		g.cycle = receipt.Cycle
	}
}

// awaitOnHotspot is await for a script that needs the guest's radio on the hotspot,
// which drops stations that are idle or have finished.
func (s *site) awaitOnHotspot(t *testing.T, script string, args ...string) (output string) {
	t.Helper()
	eventually(t, func() (err error) {
		if _, err := s.try(t, "ip netns exec guest iw dev guest link | grep Connected"); err != nil {
			s.join(t, "guest")
		}
		output, err = s.try(t, script, args...)
		return err
	})
	return output
}
