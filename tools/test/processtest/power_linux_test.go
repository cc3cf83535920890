package processtest

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/tools/test/rig/isolate"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/powercut"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

var cuts = flag.Int("cuts", cutsPerVenue, "how many times, at least, TestPowerCut cuts a server's power while guests keep coming")

const cutsPerVenue = 20

// withMounts runs a test where it may mount, with this run's flags, and logs the
// line that it returns.
func withMounts(t *testing.T, test func() string) {
	const flagsVariable, lineVariable = "SPOTR_TEST_FLAGS", "SPOTR_TEST_LINE"
	path := filepath.Join(t.TempDir(), "line")
	if !isolate.Enter(t, binVariable+"="+program(""), lineVariable+"="+path, fmt.Sprintf("%s=%d %d", flagsVariable, *seed, *cuts)) {
		line, err := os.ReadFile(path)
		must.OK(t, err)
		t.Log(string(line))
		return
	}
	_, err := fmt.Sscan(os.Getenv(flagsVariable), seed, cuts)
	must.OK(t, err)
	must.OK(t, os.WriteFile(os.Getenv(lineVariable), []byte(test()), 0o600))
}

// TestPowerCut is TestKill with each server on a disk that forgets what was not
// synced. A cut takes the place of a write, a sync or a change of a name.
func TestPowerCut(t *testing.T) {
	withMounts(t, func() string {
		probe, err := powercut.Mount(t.TempDir(), 0)
		if err != nil {
			t.Skip("cannot mount a FUSE file system: ", err) // In CI, isolate.Enter fails the test.
		}
		must.OK(t, probe.Unmount())
		var (
			total int
			found findings
			lost  powercut.Losses
		)
		for n := uint64(0); total < *cuts && !t.Failed(); n++ {
			t.Run(fmt.Sprint("venue", n), func(t *testing.T) {
				random := rand.New(rand.NewPCG(*seed, n))
				provider, daemon := newMachine(t, random), newMachine(t, random)
				ctx, s := newSiteIn(t, provider.dir, daemon.dir)
				s.flaky, provider.server, daemon.server = true, s.provider, s.daemon
				provider.disk.SyncAll()
				s.provider.start()
				s.cutFirstStart(ctx, t, random, daemon)
				early := s.kills()
				book := s.cutAmongGuests(ctx, t, random, daemon, provider)
				total += s.kills() - early
				s.audit(ctx, t, book)
				if log := s.daemon.log.String(); strings.Contains(log, "damaged") {
					t.Error("a power cut passed for damage")
				}
				found.add(book, early)
				for _, m := range []*machine{daemon, provider} {
					lost.Sectors, lost.Names = lost.Sectors+m.disk.Lost().Sectors, lost.Names+m.disk.Lost().Names
				}
			})
		}
		if lost.Sectors == 0 {
			t.Error("no cut dropped a write")
		}
		return verdict(t, "%d power cuts among guests, %s; %d sectors and %d changes of a name dropped", total, found, lost.Sectors, lost.Names)
	})
}

// A machine is a server with a disk of its own.
type machine struct {
	*server
	dir  string
	disk *powercut.Disk
}

func newMachine(t *testing.T, random *rand.Rand) *machine {
	m := &machine{dir: t.TempDir()}
	var err error
	m.disk, err = powercut.Mount(m.dir, random.Uint64())
	must.OK(t, err)
	t.Cleanup(func() { must.OK(t, m.disk.Unmount()) })
	return m
}

// cutAt plans a cut for the running server's n-th change from now. The channel is
// closed when it has come.
func (m *machine) cutAt(n int) <-chan struct{} {
	cut, running := make(chan struct{}), m.command.Process
	m.disk.CutAt(n, func() {
		_ = running.Kill()
		close(cut)
	})
	return cut
}

func (s *site) reboot(t *testing.T, m *machine) {
	m.kill()
	s.mounted.Lock()
	defer s.mounted.Unlock()
	must.OK(t, m.disk.Reboot())
	m.start()
}

// cutFirstStart lets a new daemon make a few more changes each time, until it has
// enrolled. The last cut comes then.
func (s *site) cutFirstStart(ctx context.Context, t *testing.T, random *rand.Rand, daemon *machine) {
	enrolled := func() bool { return strings.Contains(s.daemon.log.String(), "in step with the provider") }
	daemon.start()
	for n := 1 + random.IntN(4); !enrolled(); n += 1 + random.IntN(4) {
		cut := daemon.cutAt(n)
		must.OK(t, process.Eventually(ctx, func() error {
			select {
			case <-cut:
			default:
				if !enrolled() {
					return errors.New("the daemon has neither enrolled nor written")
				}
			}
			return nil
		}))
		s.reboot(t, daemon)
	}
}

// cutAmongGuests is killAmongGuests for power cuts. A sixth of them take both
// servers at once.
func (s *site) cutAmongGuests(ctx context.Context, t *testing.T, random *rand.Rand, daemon, provider *machine) *ledger {
	book := newLedger()
	defer s.openDoor(ctx, book)()
	defer func() {
		if t.Failed() {
			s.fail(errors.New("the test has failed")) // or the door waits for its guests
		}
	}()
	await := func(event <-chan struct{}) {
		select {
		case <-event:
		case <-ctx.Done():
			t.Fatal(context.Cause(ctx))
		case <-time.After(process.Patience):
			t.Fatal("the servers have stopped working")
		}
	}
	for quota := s.kills() + cutsPerVenue; s.kills() < quota; {
		for range random.IntN(groupSize) {
			await(book.nextReceipt())
		}
		victims := [][]*machine{{daemon}, {daemon}, {daemon}, {provider}, {provider}, {daemon, provider}}[random.IntN(6)]
		await(victims[0].cutAt(1 + random.IntN(24)))
		for _, m := range victims {
			book.noteFault(s.inside.Load() > 0)
			m.kill()
		}
		for _, m := range victims {
			s.reboot(t, m)
		}
	}
	return book
}
