//go:build unix

package processtest

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

var (
	kills = flag.Int("kills", 20, "how many times TestKill kills a server while guests keep coming")
	seed  = flag.Uint64("seed", 1, "the seed of the schedules of kills and power cuts")
)

const (
	// killsPerVenue keeps a long run going through many first starts.
	killsPerVenue = 50
	groupSize     = 5
)

// TestKill checks that SIGKILL of the daemon or the provider loses no check-in
// that got a receipt, and counts none twice. The seed fixes the schedule, but not
// what the servers are doing when a kill lands.
func TestKill(t *testing.T) {
	t.Parallel()
	total, found := 0, findings{}
	defer func() { t.Log(verdict(t, "%d kills among guests, %s", total, found)) }()
	for n := uint64(0); total < *kills && !t.Failed(); n++ {
		quota := min(killsPerVenue, *kills-total)
		ran := false
		t.Run(fmt.Sprint("venue", n), func(t *testing.T) {
			ran = true
			random := rand.New(rand.NewPCG(*seed, n))
			ctx, s := newSite(t)
			s.killFirstStart(ctx, t, random)
			early := s.kills()
			book := s.killAmongGuests(ctx, t, random, quota)
			t.Logf("seed %d: %d kills, %d of them in the first start; %s", *seed, s.kills(), early, book)
			total += quota
			s.audit(ctx, t, book)
			found.add(book, early)
		})
		if !ran { // Left out by -run.
			total += quota
		}
	}
}

// A site is a provider and one venue, each with its folder and its port.
type site struct {
	provider, daemon *server
	providerDir      string
	venue, address   string
	// began is every guest's clock, so that all of them come on one day.
	began time.Time
	fail  context.CancelCauseFunc
	// inside counts the check-ins under way.
	inside atomic.Int32
	// mounted is held by staff commands, and locked while a disk is away.
	mounted sync.RWMutex
	// flaky is set where a staff command may lose its disk.
	flaky bool
}

// newSite starts nothing. Its context ends when the site fails.
func newSite(t *testing.T, initFlags ...string) (context.Context, *site) {
	return newSiteIn(t, t.TempDir(), t.TempDir(), initFlags...)
}

// newSiteIn is newSite with a folder for each server to make its own in.
func newSiteIn(t *testing.T, providerDisk, daemonDisk string, initFlags ...string) (context.Context, *site) {
	// A clock that stays in the old month would find no pass for it.
	if soon := time.Now().Add(process.Patience); pass.MonthOf(soon) != pass.MonthOf(time.Now()) {
		time.Sleep(time.Until(pass.DayOf(soon).Start()))
	}
	ctx, fail := context.WithCancelCause(t.Context())
	dir := t.TempDir()
	s := &site{providerDir: filepath.Join(providerDisk, "provider"), began: time.Now(), fail: fail}
	providerAddress, err := process.FreeAddress()
	must.OK(t, err)
	s.address, err = process.FreeAddress()
	must.OK(t, err)

	config := filepath.Join(dir, "spotr.toml")
	_, err = s.staff(ctx, append([]string{"init", "--url", "https://" + providerAddress}, initFlags...)...)
	must.OK(t, err)
	s.venue, err = s.staff(ctx, "venue", "add", "--name", "Café", "--k", strconv.Itoa(groupSize), "--out", config)
	must.OK(t, err)
	settings, err := os.ReadFile(config)
	must.OK(t, err)
	must.OK(t, os.WriteFile(config, []byte(strings.Replace(string(settings), "limit_ms = 12", "limit_ms = 100", 1)), 0o600))

	s.provider = &server{fail: fail, args: []string{"spotr-provider", "serve", "--dir", s.providerDir, "--listen", providerAddress}}
	s.daemon = &server{fail: fail, args: []string{"spotrd", "--config", config, "--data", filepath.Join(daemonDisk, "data"), "--no-hardware", "--no-mdns", "--listen", s.address}}
	s.provider.database, s.daemon.database = filepath.Join(s.providerDir, "provider.db-wal"), filepath.Join(daemonDisk, "data", "spotr.db")
	t.Cleanup(func() {
		s.daemon.kill()
		s.provider.kill()
		if t.Failed() {
			t.Logf("spotrd:\n%s\nspotr-provider:\n%s", &s.daemon.log, &s.provider.log)
		}
	})
	return ctx, s
}

func (s *site) staff(ctx context.Context, args ...string) (string, error) {
	s.mounted.RLock()
	defer s.mounted.RUnlock()
	return output(ctx, "spotr-provider", append(args, "--dir", s.providerDir)...)
}

func (s *site) kills() int { return s.daemon.kills + s.provider.kills }

func (s *site) newDevice() *guest.Guest {
	return guest.New(new(guest.Memory), guest.Options{Now: func() time.Time { return s.began }})
}

// killFirstStart gives a new daemon a little longer each time, until it has
// enrolled. So the kills sweep its first start, however fast the machine is.
func (s *site) killFirstStart(ctx context.Context, t *testing.T, random *rand.Rand) {
	s.provider.start()
	must.OK(t, process.Eventually(ctx, func() error {
		if !strings.Contains(s.provider.log.String(), "listening on") {
			return errors.New("the provider is not listening")
		}
		return nil
	}))
	for life := 6 * time.Millisecond; !strings.Contains(s.daemon.log.String(), "in step with the provider"); life += life / 3 {
		if life > process.Patience/4 {
			t.Fatal("the daemon never enrolled")
		}
		s.daemon.start()
		must.OK(t, process.Sleep(ctx, life+upTo(random, life/3)))
		if random.IntN(4) == 0 {
			s.provider.kill()
			s.provider.start()
			must.OK(t, process.Sleep(ctx, life))
		}
		s.daemon.kill()
	}
	s.daemon.start()
}

// killAmongGuests kills the servers so many times between them while guests keep
// coming. It returns with both running, and every guest told that they are counted.
func (s *site) killAmongGuests(ctx context.Context, t *testing.T, random *rand.Rand, times int) *ledger {
	book := newLedger()
	closeDoor := s.openDoor(ctx, book)
	var killers sync.WaitGroup
	for i, victim := range []*server{s.daemon, s.provider} {
		share := []int{times - times/3, times / 3}[i]
		random := rand.New(rand.NewPCG(random.Uint64(), 0))
		killers.Go(func() {
			for range share {
				if err := awaitMoment(ctx, random, book, victim); err != nil {
					s.fail(err)
					return
				}
				book.noteFault(s.inside.Load() > 0)
				victim.kill()
				time.Sleep(upTo(random, 100*time.Millisecond))
				victim.start()
			}
		})
	}
	killers.Wait()
	closeDoor()
	must.OK(t, context.Cause(ctx))
	return book
}

// awaitMoment paces the kills by receipts, so that a slow machine still gets work
// done between them.
func awaitMoment(ctx context.Context, random *rand.Rand, book *ledger, victim *server) error {
	receipts, delay := 1+random.IntN(groupSize), upTo(random, 40*time.Millisecond)
	atWrite := false
	switch random.IntN(8) {
	case 0: // while the server starts, or catches up
		receipts = 0
	case 1, 2: // on the heels of a receipt
		delay = 0
	case 3, 4, 5: // within a commit, or between it and the reply
		atWrite, delay = true, delay/40
	}
	for range receipts {
		select {
		case <-book.nextReceipt():
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	if atWrite {
		if err := victim.awaitWrite(ctx); err != nil {
			return err
		}
	}
	time.Sleep(delay)
	return nil
}

func upTo(random *rand.Rand, d time.Duration) time.Duration {
	return time.Duration(random.Int64N(int64(d)))
}
