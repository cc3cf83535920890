// Package selfbench measures what a check-in costs on the board that it runs on.
// It plays provider and guests itself, against the daemon's own sessions and
// store, and opens no socket.
package selfbench

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/cloudflare/circl/ecc/bls12381"

	"github.com/spotr-project/spotr/appliance/protocol/card"
)

// Each measurement stops at its count or its time, so a slow board does fewer runs.
const (
	minRuns      = 3
	maxGuests    = 50 // for each version of the terms
	checkInsTime = 7 * time.Second
	maxWrites    = 50
	writesTime   = 3 * time.Second
	writeSize    = 16 << 10
)

var errInterrupted = errors.New("interrupted")

// Run measures in a folder of its own inside dir, and removes it again. An empty
// dir is the system's temporary folder.
func Run(ctx context.Context, dir string) (r Report, err error) {
	dir = cmp.Or(dir, os.TempDir())
	scratch, err := os.MkdirTemp(dir, "spotr-bench-")
	if err != nil {
		return r, fmt.Errorf("cannot write in %q (%w): name another folder with --dir", dir, errors.Unwrap(err))
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	r = Report{Board: board(), Platform: runtime.GOOS + "/" + runtime.GOARCH, Cores: runtime.NumCPU(), Dir: dir, Buckets: questions * answers}
	if err := r.measureWrites(ctx, scratch); err != nil {
		return r, err
	}
	if err := r.measureCheckIns(ctx, scratch, card.TermsVersion); err != nil {
		return r, err
	}
	err = r.Terms2.measureCheckIns(ctx, scratch, card.TermsVersion2)
	return r, err
}

// repeat calls step from minRuns to most times, as the time allows.
func repeat(ctx context.Context, most int, allowed time.Duration, step func() error) (runs int, _ error) {
	for start := time.Now(); runs < minRuns || runs < most && time.Since(start) < allowed; runs++ {
		if ctx.Err() != nil {
			return runs, errInterrupted
		}
		if err := step(); err != nil {
			return runs, err
		}
	}
	return runs, nil
}

func (r *Report) measureWrites(ctx context.Context, dir string) error {
	file, err := os.Create(filepath.Join(dir, "writes"))
	if err != nil {
		return err
	}
	defer file.Close()
	data := make([]byte, writeSize)
	rand.Read(data)
	var times []time.Duration
	runs, err := repeat(ctx, maxWrites, writesTime, func() error {
		start := time.Now()
		_, err := file.Write(data)
		err = errors.Join(err, file.Sync())
		times = append(times, time.Since(start))
		return err
	})
	if err != nil {
		return err
	}
	slices.Sort(times)
	r.SyncedWrite = millis(times[runs/2], 1)
	return nil
}

// measureCheckIns follows each check-in with a pairing check, so that a board
// that heats up and slows down does so for both.
func (c *Costs) measureCheckIns(ctx context.Context, scratch string, version uint8) error {
	dir, err := os.MkdirTemp(scratch, "venue-")
	if err != nil {
		return err
	}
	v, err := newVenue(dir, version)
	if err != nil {
		return err
	}
	defer v.Store.Close()
	var total, guests, pairings spent
	c.CheckIns, err = repeat(ctx, maxGuests, checkInsTime, func() error {
		g, err := v.newGuest(&guests)
		if err != nil {
			return err
		}
		var counted bool
		total.during(func() { counted = v.Serve(ctx, g, "") })
		if ctx.Err() != nil {
			return errInterrupted
		}
		if !counted {
			return errors.Join(errors.New("a made-up guest was not counted"), g.err, v.storeErr)
		}
		pairings.during(func() { err = pairingCheck() })
		return err
	})
	if err != nil {
		return err
	}
	c.Pairing = millis(pairings.cpu, c.CheckIns)
	c.CheckInCPU = millis(total.cpu-guests.cpu, c.CheckIns)
	c.GuestsPerSecond = float64(c.CheckIns) / (total.wall - guests.wall).Seconds()
	return nil
}

// pairingCheck is circl's check that e(P, Q) = e(P, Q), as a product of two pairings.
func pairingCheck() error {
	p, q := bls12381.G1Generator(), bls12381.G2Generator()
	if !bls12381.ProdPairFrac([]*bls12381.G1{p, p}, []*bls12381.G2{q, q}, []int{1, -1}).IsIdentity() {
		return errors.New("this board computes pairings wrongly")
	}
	return nil
}

// spent is an account of time.
type spent struct{ cpu, wall time.Duration }

func (s *spent) during(work func()) {
	cpu, wall := cpuTime(), time.Now()
	work()
	s.cpu += cpuTime() - cpu
	s.wall += time.Since(wall)
}

func millis(total time.Duration, runs int) float64 { return total.Seconds() * 1000 / float64(runs) }
