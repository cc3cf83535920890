package appliance

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/internal/indicator"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
)

// startIndicators starts whatever shows the daemon's health or listens to its
// owner. None of it can stop a check-in.
func (d *daemon) startIndicators(ctx context.Context, wired setup.LEDs) {
	if d.StatusFile != "" {
		d.running.Go(func() { indicator.StatusFile(ctx, d.StatusFile, d.Version, &d.health, d.Log) })
	}
	if d.Board == nil {
		return
	}
	leds, problem := indicator.NewLEDs(d.Board, wired, &d.health)
	d.wink = leds.CheckIn
	d.running.Go(func() { leds.Run(ctx) })
	if wired.Button != "" {
		button, err := d.Board.Button(wired.Button)
		if problem = errors.Join(problem, err); err == nil {
			d.running.Go(func() {
				if indicator.Held(ctx, button) {
					d.health.Set(health.Resetting, errStarting)
					close(d.held)
				}
			})
		}
	}
	if problem != nil {
		d.Log.Warn("carrying on without an LED or the button", "err", problem)
		d.health.Set(health.BadPin, problem)
	}
	if err := d.Board.Ready(); err != nil {
		d.Log.Warn("cannot tell the supervisor", "err", err)
	}
	if patience := d.Board.Patience(); patience > 0 {
		d.running.Go(func() { d.feedWatchdog(ctx, patience/3) })
	}
}

// feedWatchdog pings only while every part of the daemon shows that it moves. A
// probe that hangs stops the pings just as one that fails.
func (d *daemon) feedWatchdog(ctx context.Context, every time.Duration) {
	for {
		err := d.probes.run()
		if err == nil {
			report, _ := d.health.Report()
			err = d.Board.Alive(report.State.String())
		}
		if err != nil {
			d.Log.Error("the watchdog was not fed", "err", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(every):
		}
	}
}

// probes fail, or never return, when their part is stuck.
type probes struct {
	mu  sync.Mutex
	all []func() error
}

func (p *probes) add(more ...func() error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.all = append(p.all, more...)
}

func (p *probes) run() (err error) {
	p.mu.Lock()
	all := slices.Clone(p.all)
	p.mu.Unlock()
	for _, probe := range all {
		err = errors.Join(err, probe())
	}
	return err
}
