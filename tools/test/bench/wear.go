package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
)

const (
	wearK     = 20
	wearWhole = 1000 // at each end, and a multiple of wearK
	wearTotal = 100_000
)

// wear compares spotrd's CPU time over its first check-ins with that after
// wearTotal. Those in between go through the store alone.
func wear() (result, error) {
	dir, err := os.MkdirTemp("", "spotr-wear-")
	if err != nil {
		return result{}, err
	}
	defer os.RemoveAll(dir)
	ctx := context.Background()
	v := &wornVenue{dir: dir}
	stop, err := v.setUp(ctx)
	if err != nil {
		return result{}, err
	}
	defer stop()

	// One more guest leaves a real ballot for the store's benchmark to copy.
	fresh, err := v.measure(ctx, 0, 1)
	if err != nil {
		return result{}, err
	}
	const between = wearTotal - wearWhole - 1
	used, err := goBenchmark("BenchmarkWear", "./appliance/internal/store", "-benchtime=1x", "-args", "-wear-data="+filepath.Join(dir, "data"), fmt.Sprint("-wear-count=", between))
	if err != nil {
		return result{}, err
	}
	worn, err := v.measure(ctx, wearTotal, 0)
	if err != nil {
		return result{}, err
	}

	t := newTable("What", "Measured", "Target")
	t.row(fmt.Sprintf("`spotrd` CPU per check-in, the first %d", wearWhole), millis(fresh.cpu), "")
	t.row(fmt.Sprintf("The %d after %d", wearWhole, wearTotal), millis(worn.cpu), "")
	t.row("Their ratio", fmt.Sprintf("%.2f", worn.cpu/fresh.cpu), "at most 1.2")
	var pages []string
	for quarter := 1; quarter <= 4; quarter++ {
		pages = append(pages, whole(used[fmt.Sprint("bytes-", quarter)]/1024))
	}
	t.row("Pages ever used, after each quarter", strings.Join(pages, ", ")+" KiB", "stops growing")
	t.row("The file, after the first and the last", fmt.Sprintf("%d KiB, %d KiB", fresh.size>>10, worn.size>>10), "")
	return result{markdown: t.String()}, nil
}

// A wornVenue is spotrd in a process of its own, with its provider in this one.
type wornVenue struct {
	dir      string
	provider *provision.Provider
	accounts int
}

func (v *wornVenue) setUp(ctx context.Context) (stop func(), _ error) {
	if err := runProgram(ctx, "go", "build", "-o", v.dir, "./appliance/cmd/spotrd"); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	home := filepath.Join(v.dir, "provider")
	if err = provision.Init(ctx, home, "https://"+listener.Addr().String()); err == nil {
		v.provider, err = provision.Open(ctx, home, provision.Options{})
	}
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	ctx, cancel := context.WithCancel(ctx)
	var serving sync.WaitGroup
	serving.Go(func() { _ = v.provider.Serve(ctx, listener) }) // Its callers meet any failure.
	stop = func() {
		cancel()
		serving.Wait()
		_ = v.provider.Close()
	}
	_, settings, err := v.provider.AddVenue(ctx, provision.VenueSpec{Name: "Café", K: wearK})
	if err == nil {
		err = os.WriteFile(filepath.Join(v.dir, "spotr.toml"), settings.Encode(), 0o600)
	}
	if err != nil {
		stop()
		return nil, err
	}
	return stop, nil
}

// A stint is the daemon's milliseconds per check-in, and its database's bytes after.
type stint struct {
	cpu  float64
	size int64
}

// measure starts the daemon, which must have counted so many guests, and times
// wearWhole more with the opening of their groups. Extra guests follow, untimed.
func (v *wornVenue) measure(ctx context.Context, counted, extra int) (stint, error) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return stint{}, err
	}
	address, data := free.Addr().String(), filepath.Join(v.dir, "data")
	daemon := exec.CommandContext(ctx, filepath.Join(v.dir, "spotrd"), "--config", filepath.Join(v.dir, "spotr.toml"), "--data", data, "--no-hardware", "--no-mdns", "--listen", address)
	daemon.Env = append(os.Environ(), "GOMAXPROCS=1")
	if err := errors.Join(free.Close(), daemon.Start()); err != nil {
		return stint{}, err
	}
	defer func() {
		_ = daemon.Process.Kill()
		_ = daemon.Wait()
	}()
	if err := awaitOpened(ctx, address, counted); err != nil {
		return stint{}, err
	}
	spent, err := (&rig{providerPID: daemon.Process.Pid}).measure(wearWhole, func() error {
		if err := v.admit(ctx, address, wearWhole); err != nil {
			return err
		}
		return awaitOpened(ctx, address, counted+wearWhole)
	})
	if err == nil {
		err = v.admit(ctx, address, extra)
	}
	info, statErr := os.Stat(filepath.Join(data, "spotr.db"))
	if err := errors.Join(err, statErr); err != nil {
		return stint{}, err
	}
	return stint{spent.provider, info.Size()}, nil
}

func (v *wornVenue) admit(ctx context.Context, address string, guests int) error {
	for range guests {
		v.accounts++
		invite, err := v.provider.InviteGuest(ctx, fmt.Sprint("guest-", v.accounts))
		if err != nil {
			return err
		}
		g := guest.New(new(guest.Memory), guest.Options{})
		if err := errors.Join(g.Enroll(ctx, invite), g.SetProfile(schema.Profile{"age": "34"})); err != nil {
			return err
		}
		for range 5 {
			if _, err = g.CheckIn(ctx, address, guest.Consent{}); !errors.Is(err, guest.ErrTooSlow) {
				break
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func awaitOpened(ctx context.Context, address string, guests int) (err error) {
	for range 600 {
		var h schema.Histogram
		if h, err = guest.New(new(guest.Memory), guest.Options{}).Stats(ctx, address); err == nil && h.Guests == guests {
			return nil
		} else if err == nil {
			err = fmt.Errorf("the venue has opened %d check-ins, not %d", h.Guests, guests)
		}
		time.Sleep(100 * time.Millisecond)
	}
	return err
}
