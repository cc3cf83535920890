package server

import (
	"context"
	"net/http"
	"sync"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/registry"
)

// inTurn serves each client key one request at a time. So a device can neither
// fill memory with many large bodies nor take every processor. A request that
// waited is admitted only when its turn comes.
func inTurn(next http.Handler) http.Handler {
	t := &turns{running: map[wire.PublicKey]chan struct{}{}}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if key, err := registry.KeyOf(certificateOf(r)); err == nil {
			if !t.take(r.Context(), key) {
				panic(http.ErrAbortHandler)
			}
			defer t.release(key)
		}
		next.ServeHTTP(w, r)
	})
}

type turns struct {
	mu      sync.Mutex
	running map[wire.PublicKey]chan struct{} // closed on release
}

// take reports false if ctx ends first.
func (t *turns) take(ctx context.Context, key wire.PublicKey) bool {
	for {
		t.mu.Lock()
		done, busy := t.running[key]
		if !busy {
			t.running[key] = make(chan struct{})
		}
		t.mu.Unlock()
		if !busy {
			return true
		}
		select {
		case <-done:
		case <-ctx.Done():
			return false
		}
	}
}

func (t *turns) release(key wire.PublicKey) {
	t.mu.Lock()
	defer t.mu.Unlock()
	close(t.running[key])
	delete(t.running, key)
}
