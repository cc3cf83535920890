package recent

import (
	"errors"
	"testing"
)

func TestEachKeyGetsItsOwnResultOnceUntilItIsForgotten(t *testing.T) {
	var ring Ring[int, int]
	calls := 0
	ask := func(keys, wantCalls int) {
		t.Helper()
		for key := range keys {
			if got := ring.Get(key, func() int { calls++; return -key }); got != -key {
				t.Fatalf("%d has the result %d", key, got)
			}
		}
		if calls != wantCalls {
			t.Fatalf("%d calls, want %d", calls, wantCalls)
		}
	}
	ask(Size, Size)
	ask(Size+1, Size+1)
	ask(1, Size+2)
}

func TestAFailureFailsAgain(t *testing.T) {
	var ring Ring[int, int]
	for try := range 2 {
		if _, err := ring.Try(0, func(int) (int, error) { return 0, errors.ErrUnsupported }); err == nil {
			t.Errorf("try %d succeeded", try+1)
		}
	}
}
