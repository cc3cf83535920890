// Package process holds what tests need to run the programs as separate
// processes on loopback.
package process

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os/exec"
	"sync"
	"time"
)

// Patience bounds each wait. It is long, so that only a hang runs it out.
const Patience = 3 * time.Minute

// Build puts spotr, spotrd and spotr-provider of the module in source into the
// folder bin.
func Build(source, bin, version string) error {
	build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w -X main.version="+version, "-o", bin,
		"./appliance/cmd/spotrd", "./provision/cmd/spotr-provider", "./tools/cmd/spotr")
	build.Dir = source
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("build the programs: %w\n%s", err, output)
	}
	return nil
}

var addressesGiven sync.Map

// FreeAddress returns a loopback address whose port is below the range that the
// kernel hands out, so that it stays free while its server restarts.
func FreeAddress() (string, error) {
	for range 100 {
		address := fmt.Sprintf("127.0.0.1:%d", 20000+rand.N(12000))
		if _, given := addressesGiven.LoadOrStore(address, true); given {
			continue
		}
		if listener, err := net.Listen("tcp", address); err == nil {
			return address, listener.Close()
		}
	}
	return "", errors.New("found no free port")
}

// Eventually calls try until it returns nil, and gives up with its last error.
func Eventually(ctx context.Context, try func() error) error {
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	for wait := 5 * time.Millisecond; ; wait = min(2*wait, 100*time.Millisecond) {
		err := try()
		if err == nil {
			return nil
		}
		if over := Sleep(ctx, wait); over != nil {
			return errors.Join(err, over)
		}
	}
}

// Sleep waits for d, or returns why ctx ended first.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}

// A Transcript is what a process has written so far.
type Transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *Transcript) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *Transcript) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}
