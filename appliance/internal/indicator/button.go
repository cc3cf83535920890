package indicator

import (
	"context"
	"time"

	"github.com/spotr-project/spotr/hal"
)

// ResetHold is how long the button must be held for a factory reset.
const ResetHold = 10 * time.Second

// Held reports true once the button has been held for ResetHold, and false when
// ctx ends. It must have been seen released first, so that a wiring fault does
// not wipe a device at every start.
func Held(ctx context.Context, button hal.Button) bool {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var released time.Time
	for {
		if !button.Pressed() {
			released = time.Now()
		} else if !released.IsZero() && time.Since(released) > ResetHold {
			return true
		}
		select {
		case <-ctx.Done():
			return false
		case <-ticker.C:
		}
	}
}
