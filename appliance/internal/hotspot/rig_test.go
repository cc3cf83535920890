package hotspot

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/hal/radio"
	"github.com/spotr-project/spotr/hal/radio/radiotest"
)

var onBoard = radio.Device{ID: 1, OnBoard: true, CanHost: true, CanShare: true, Capacity: 3, Frequencies: []int{2412, 2422, 2437, 2462, 5180, 5200}}

// A rig is a hotspot on a fake radio, and stands in for its children and its rescue.
type rig struct {
	*Hotspot
	t     *testing.T
	radio radiotest.Radio

	mu      sync.Mutex
	running map[string]*run
	refuse  func(name, config string) error // makes a start fail
	slow    time.Duration                   // for hostapd to get on the air
	dropped []string
	barred  map[string]bool
	rescues []string
	last    Status
	said    strings.Builder // every log line and Status
}

type run struct {
	began  time.Time
	config string
	output io.Writer
	kill   context.CancelFunc
}

// withRig runs a hotspot in fake time. Nothing happens before the first wait.
func withRig(t *testing.T, settings setup.File, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, running: map[string]*run{}, barred: map[string]bool{}, refuse: func(string, string) error { return nil }}
		r.radio.With(func(s *radiotest.State) { s.Devices = []radio.Device{onBoard} })
		r.Hotspot = New(Options{Settings: settings, Radio: &r.radio, Dir: t.TempDir(), Rescue: r, Log: slog.New(slog.NewTextHandler(r, nil)), Report: func(s Status) {
			fmt.Fprintln(r, s)
			r.with(func() { r.last = s })
		}})
		r.programs = r
		ctx, cancel := context.WithCancel(t.Context())
		var wg sync.WaitGroup
		wg.Go(func() {
			time.Sleep(time.Millisecond)
			r.with(func() {}) // Sees what the test has set by now.
			r.Run(ctx)
		})
		defer func() {
			cancel()
			if wg.Wait(); len(r.running) > 0 {
				t.Errorf("Run left %v", r.running)
			}
		}()
		test(r)
	})
}

func (r *rig) with(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
}

func (r *rig) wait(d time.Duration) (status Status) {
	time.Sleep(d)
	synctest.Wait()
	r.with(func() { status = r.last })
	return status
}

func (r *rig) child(name string) (c *run) {
	r.with(func() { c = r.running[name] })
	return c
}

func (r *rig) rescued() (all string) {
	r.with(func() { all = strings.Join(r.rescues, " ") })
	return all
}

func (r *rig) upAfter(d time.Duration, channel int) Status {
	r.t.Helper()
	status := r.wait(d)
	if !status.Up || status.Err != nil {
		r.t.Fatalf("not up after %v: %+v", d, status)
	}
	if config := r.child("hostapd").config; !strings.Contains(config, fmt.Sprintf("\nchannel=%d\n", channel)) {
		r.t.Fatalf("not on channel %d:\n%s", channel, config)
	}
	return status
}

func (r *rig) join(n byte, signal int) netip.Addr {
	addr, mac := netip.AddrFrom4([4]byte{10, 74, 20, n}), radio.MAC{2, 0, 0, 0, 0, n}
	r.radio.With(func(s *radiotest.State) {
		if s.Neighbours == nil {
			s.Neighbours = map[netip.Addr]radio.MAC{}
		}
		s.Neighbours[addr], s.Stations = mac, append(s.Stations, radio.Station{MAC: mac, Signal: signal})
	})
	return addr
}

func (r *rig) Write(p []byte) (int, error) {
	r.with(func() { r.said.Write(p) })
	return len(p), nil
}

func (r *rig) ReloadRadio() error {
	r.with(func() { r.rescues = append(r.rescues, "reload") })
	return nil
}

func (r *rig) Reboot() error {
	r.with(func() { r.rescues = append(r.rescues, "reboot") })
	return nil
}

func (r *rig) run(ctx context.Context, output io.Writer, name string, args ...string) error {
	config, err := os.ReadFile(strings.TrimPrefix(args[len(args)-1], "--conf-file="))
	if err == nil {
		r.with(func() { err = r.refuse(name, string(config)) })
	}
	if errors.Is(err, errNotRunnable) {
		return err
	} else if err != nil {
		fmt.Fprintln(output, err)
		return errors.New("exit status 1")
	}
	ctx, kill := context.WithCancel(ctx)
	defer kill()
	r.with(func() {
		if r.running[name] != nil {
			r.t.Errorf("two of %s", name)
		}
		r.running[name] = &run{time.Now(), string(config), output, kill}
	})
	<-ctx.Done()
	time.Sleep(100 * time.Millisecond)
	r.with(func() { delete(r.running, name) })
	return errors.New("signal: killed")
}

func (r *rig) ask(_ context.Context, socket, command string) (string, error) {
	if filepath.Base(socket) == radio.UplinkLink {
		if frequency, _ := r.radio.Joined(); frequency != 0 {
			return "id=0\nwpa_state=COMPLETED\n", nil
		}
		return "wpa_state=SCANNING\n", nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if c := r.running["hostapd"]; c == nil || time.Since(c.began) < r.slow {
		return "", os.ErrDeadlineExceeded
	}
	if mac, ok := strings.CutPrefix(command, "DEAUTHENTICATE "); ok {
		r.dropped = append(r.dropped, mac)
		return "OK\n", nil
	}
	if words := strings.Fields(command); words[0] == "DENY_ACL" {
		r.barred[words[2]] = words[1] == "ADD_MAC"
		return "OK\n", nil
	}
	return "state=ENABLED\nphy=phy0\n", nil
}
