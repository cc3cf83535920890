// Package core is what the app's screens can ask of the guest library. It knows
// nothing of browsers, so it is tested like any other package. types.d.ts and
// visit.d.ts give the scripts the same types.
package core

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/spotr-project/spotr/tools/guest"
)

// An App is safe for concurrent use: a call may outlast the screen that made it.
type App struct {
	guest *guest.Guest
	host  string
	now   func() time.Time

	mu     sync.Mutex
	visits []visit
}

// New returns the app that was served from host, a HOST[:PORT]. Options.Now must be set.
func New(storage guest.Storage, options guest.Options, host string) *App {
	options.NeverRenew = true
	return &App{guest: guest.New(storage, options), host: host, now: options.Now}
}

// A Method takes and returns JSON. The reply has a value, or else a failure.
type Method func(ctx context.Context, argument []byte) []byte

// Methods returns what a screen may call.
func (a *App) Methods() map[string]Method {
	return map[string]Method{
		"state": method(a.state), "recoveryCode": method(a.recoveryCode), "readLink": method(a.readLink),
		"enroll": method(a.enroll), "restore": method(a.restore), "renew": method(a.renew),
		"setProfile": method(a.setProfile), "setLimits": method(a.setLimits),
		"look": method(a.look), "rehearse": method(a.rehearse), "tap": method(a.tap), "setHome": method(a.setHome), "share": method(a.share),
		"checkIn": method(a.checkIn), "punch": method(a.punch), "stats": method(a.stats),
		"cards": method(a.cards), "discardCard": method(a.discardCard), "visits": method(a.pastVisits),
		"answers": method(a.answers), "tapAnswer": method(a.tapAnswer),
	}
}

// none is the argument of a method that takes nothing.
type none struct{}

func method[Argument, Value any](call func(context.Context, Argument) (Value, error)) Method {
	return func(ctx context.Context, encoded []byte) []byte {
		var (
			argument Argument
			reply    struct {
				Value   Value    `json:"value"`
				Failure *Failure `json:"failure,omitempty"`
			}
		)
		err := json.Unmarshal(encoded, &argument)
		if err == nil {
			reply.Value, err = call(ctx, argument)
		}
		if err != nil {
			reply.Failure = failureOf(err)
		}
		if encoded, err = json.Marshal(reply); err != nil {
			panic(fmt.Errorf("a reply is not JSON: %w", err))
		}
		return encoded
	}
}
