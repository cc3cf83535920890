package world

import (
	"log/slog"
	"strings"
	"sync"
)

// A Log holds all that a party has logged, at every level. It is safe for
// concurrent use, and is printed if the test fails.
type Log struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *Log) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// Has reports whether a phrase was logged.
func (l *Log) Has(phrase string) bool { return strings.Contains(l.String(), phrase) }

func (l *Log) logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(l, &slog.HandlerOptions{Level: slog.LevelDebug}))
}

func (w *World) newLog(name string) *Log {
	l := new(Log)
	w.t.Cleanup(func() {
		if w.t.Failed() {
			w.t.Logf("log of %s:\n%s", name, l)
		}
	})
	return l
}
