package bbs

import (
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
	"github.com/spotr-project/spotr/appliance/protocol/internal/recent"
)

func TestARememberedContextIsTheHashedOne(t *testing.T) {
	for i := range 4 * recent.Size {
		for _, id := range []string{"steady", string(rune('a' + i%(recent.Size+3)))} {
			var want g1.Point
			want.Hash([]byte(id), []byte(nymAPI))
			got := NewContext([]byte(id))
			if got != (Context{id, want}) {
				t.Fatalf("turn %d: %q has another base", i, id)
			}
			got.base.Double() // No caller can spoil the ring.
		}
	}
}
