package checkin

import (
	"context"
	"errors"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/session"
)

// listener is a guest who only listens.
type listener struct{ heard []byte }

func (l *listener) Send(_ context.Context, frame []byte) error {
	l.heard = frame
	return nil
}

func (*listener) Receive(context.Context) ([]byte, error) { return nil, errors.New("hung up") }

func TestRoomFullOfProvedGuestsIsBusy(t *testing.T) {
	var (
		v    Venue
		last *seat
	)
	for range MaxSessions {
		last = v.seats.take(func() { t.Error("a guest who passed Spoter was evicted") })
		v.seats.keep(last)
	}
	var newcomer listener
	v.Serve(t.Context(), &newcomer)
	if _, err := session.ParseFrame(newcomer.heard); !errors.Is(err, session.Busy) {
		t.Errorf("the newcomer heard %v, want busy", err)
	}

	v.seats.leave(last)
	newcomer = listener{}
	v.Serve(t.Context(), &newcomer)
	if newcomer.heard != nil || len(v.seats.taken) != MaxSessions-1 {
		t.Errorf("with a seat free, a guest who hung up heard %x and left %d seats taken", newcomer.heard, len(v.seats.taken))
	}
}

func (*listener) SetMaxFrame(int64) {}
