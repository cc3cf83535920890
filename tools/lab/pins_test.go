//go:build lab && linux

package lab

import (
	"encoding/json"
	"fmt"
	"net"
	"slices"
	"sync"
	"testing"
	"time"
)

const (
	// The GPIO lines that the lab's settings name.
	statusPin, faultPin = 17, 27
	// onBoardPin lights the board's own LED when it is low.
	onBoardPin = 29
)

// pins is a logic analyser on the header. It reads the emulated chip's level
// register through QEMU's monitor, so it takes nobody's word inside the machine.
type pins struct {
	mu      sync.Mutex
	changes []change
	seen    time.Time // of the latest reading
}

type change struct {
	at     time.Time
	levels uint32
}

// watchPins records until the machine is off.
func watchPins(t *testing.T, monitor string) *pins {
	var conn net.Conn
	eventually(t, func() (err error) {
		conn, err = net.Dial("unix", monitor)
		return err
	})
	p := new(pins)
	go func() {
		defer conn.Close()
		const readGPLEV0 = `{"execute": "human-monitor-command", "arguments": {"command-line": "xp /1wx 0x3f200034"}}`
		fmt.Fprintln(conn, `{"execute": "qmp_capabilities"}`, readGPLEV0)
		for replies := json.NewDecoder(conn); ; {
			var reply struct{ Return json.RawMessage }
			if replies.Decode(&reply) != nil {
				return
			}
			var address, levels uint32
			if n, _ := fmt.Sscanf(string(reply.Return), `"%x: 0x%x`, &address, &levels); n == 2 {
				p.record(levels ^ 1<<onBoardPin)
				time.Sleep(20 * time.Millisecond)
				fmt.Fprintln(conn, readGPLEV0)
			}
		}
	}()
	return p
}

func (p *pins) record(levels uint32) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.seen = time.Now()
	if len(p.changes) == 0 || p.changes[len(p.changes)-1].levels != levels {
		p.changes = append(p.changes, change{p.seen, levels})
	}
}

// A pulse is a stretch at one level: so many milliseconds lit or, if negative, dark.
type pulse int64

// pulses returns what a pin has done since a moment. The last is still going on.
func (p *pins) pulses(pin int, since time.Time) (all []pulse) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, c := range p.changes {
		end := p.seen
		if i+1 < len(p.changes) {
			end = p.changes[i+1].at
		}
		length := pulse(min(end.Sub(c.at), end.Sub(since)).Milliseconds())
		if length <= 0 {
			continue
		}
		if c.levels&(1<<pin) == 0 {
			length = -length
		}
		if last := len(all) - 1; last >= 0 && (all[last] > 0) == (length > 0) {
			all[last] += length
		} else {
			all = append(all, length)
		}
	}
	return all
}

// A pattern is the least and the most of each pulse in a row. The bounds allow for
// a slow machine, yet no pattern fits the lights of another.
type pattern [][2]pulse

var (
	flash, gap = [2]pulse{1, 600}, [2]pulse{-600, -1}

	steadyOn   = pattern{{6000, 1 << 40}}
	steadyOff  = pattern{{-1 << 40, -6000}}
	lit        = pattern{{1, 1 << 40}}
	starting   = slices.Repeat(pattern{flash, gap}, 5)
	needsSetup = slices.Repeat(pattern{flash, gap, flash, {-2500, -1100}}, 2)
	offline    = slices.Repeat(pattern{{1500, 2800}, gap}, 3)
	checkIn    = pattern{{1000, 1 << 40}, gap, flash, gap} // A busy host may miss the third wink.
)

func (want pattern) in(got []pulse) bool {
	fits := func(bounds [2]pulse, p pulse) bool { return bounds[0] <= p && p <= bounds[1] }
	for ; len(got) >= len(want); got = got[1:] {
		if slices.EqualFunc(want, got[:len(want)], fits) {
			return true
		}
	}
	return false
}

// expect waits until a pin has shown a pattern, at any time since a moment.
func (p *pins) expect(t *testing.T, pin int, want pattern, since time.Time) {
	t.Helper()
	eventually(t, func() error {
		if got := p.pulses(pin, since); !want.in(got) {
			return fmt.Errorf("GPIO%d showed %v, want %v (ms lit, or dark if negative)", pin, got[max(0, len(got)-60):], want)
		}
		return nil
	})
}
