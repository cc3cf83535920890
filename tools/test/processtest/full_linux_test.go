package processtest

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

// smallDisk mounts a tmpfs, and returns it with a function that leaves no room on it.
func smallDisk(t *testing.T) (dir string, fill func() (free func())) {
	const size = 8 << 20
	dir = t.TempDir()
	must.OK(t, syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=8m"))
	t.Cleanup(func() { must.OK(t, syscall.Unmount(dir, 0)) })
	ballast := filepath.Join(dir, "ballast")
	return dir, func() func() {
		if err := os.WriteFile(ballast, make([]byte, size), 0o600); !errors.Is(err, syscall.ENOSPC) {
			t.Fatalf("filling the disk: %v", err)
		}
		return func() { must.OK(t, os.Remove(ballast)) }
	}
}

// TestFullDisk fills the provider's disk, and then the daemon's as its queue grows.
func TestFullDisk(t *testing.T) {
	withMounts(t, func() string {
		providerDisk, fillProvider := smallDisk(t)
		daemonDisk, fillDaemon := smallDisk(t)
		ctx, s := newSiteIn(t, providerDisk, daemonDisk)
		s.provider.start()
		s.daemon.start()
		book, waiting := newLedger(), make([]*person, 4*groupSize)
		for i := range waiting {
			waiting[i] = book.newPerson()
			must.OK(t, s.enrol(ctx, waiting[i]))
		}
		invite, err := s.staff(ctx, "guest", "invite", "latecomer")
		must.OK(t, err)
		late, err := trust.ParseInvite(invite)
		must.OK(t, err)
		awaitLog(ctx, t, s.daemon, "in step with the provider")

		freeProvider, latecomer := fillProvider(), s.newDevice()
		if err := latecomer.Enroll(ctx, late); !errors.Is(err, api.Unavailable) {
			t.Fatalf("enrolling with a full provider: %v", err)
		}
		for _, p := range waiting[:groupSize+1] {
			must.OK(t, s.visit(ctx, book, p))
		}
		awaitLog(ctx, t, s.daemon, "try again later")
		awaitLog(ctx, t, s.provider, "disk is full")

		// Until it needs a new page, the daemon still has room.
		freeDaemon, refused := fillDaemon(), []*person{}
		for i, p := range waiting[groupSize+1:] {
			if i == 2*groupSize {
				s.daemon.kill()
				s.daemon.start()
			}
			if p.outcome, err = s.checkIn(ctx, p.device); err == nil {
				book.enter(p)
				continue
			}
			if refused = append(refused, p); !errors.Is(err, session.NotReady) || !strings.Contains(err.Error(), "storage is full") {
				t.Fatalf("checking in at a full venue: %v", err)
			}
		}
		if len(refused) == 0 {
			t.Fatal("the daemon never ran out of room")
		}

		freeDaemon()
		freeProvider()
		must.OK(t, latecomer.Enroll(ctx, late))
		for _, p := range refused {
			must.OK(t, s.visit(ctx, book, p))
		}
		s.audit(ctx, t, book)
		return verdict(t, "both disks full; %d guests, %d were refused and counted once there was room", len(book.people), len(refused))
	})
}

func awaitLog(ctx context.Context, t *testing.T, s *server, phrase string) {
	t.Helper()
	must.OK(t, process.Eventually(ctx, func() error {
		if !strings.Contains(s.log.String(), phrase) {
			return errors.New(s.args[0] + " has not logged: " + phrase)
		}
		return nil
	}))
}
