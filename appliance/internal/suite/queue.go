package suite

import (
	"context"
	"errors"
	"sync"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
)

// A queue gives one guest the turn at a time, in order of arrival. A guest has
// one place at a time, so someone who stalls on purpose delays each guest behind
// by one lease. Nothing stops the staller from joining again, at the back.
type queue struct {
	turn chan struct{} // full while someone has it

	mu     sync.Mutex
	places map[pass.Tag]bool
}

func newQueue() *queue { return &queue{turn: make(chan struct{}, 1), places: map[pass.Tag]bool{}} }

// wait returns once it is this guest's turn, which lasts until leave is called.
func (q *queue) wait(ctx context.Context, dayTag pass.Tag) (leave func(), err error) {
	if !q.mark(dayTag, true) {
		return nil, session.Refuse(session.Busy, errors.New("this guest is in the queue already: try again in a moment"))
	}
	select {
	case q.turn <- struct{}{}:
		return func() {
			q.mark(dayTag, false)
			<-q.turn
		}, nil
	case <-ctx.Done():
		q.mark(dayTag, false)
		return nil, ctx.Err()
	}
}

// mark reports whether it changed anything.
func (q *queue) mark(dayTag pass.Tag, waiting bool) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	changed := q.places[dayTag] != waiting
	if q.places[dayTag] = waiting; !waiting {
		delete(q.places, dayTag)
	}
	return changed
}
