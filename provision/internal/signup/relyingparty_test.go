package signup

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"
)

var errReached = errors.New("reached")

type nowhere struct{}

func (nowhere) RoundTrip(*http.Request) (*http.Response, error) { return nil, errReached }

func TestNoEndpointIsCalledInTheClear(t *testing.T) {
	for target, want := range map[string]error{"https://id.invalid/": errReached, "http://localhost/": errReached, "http://id.invalid/": errInsecure, "http://localhost.invalid/": errInsecure} {
		if _, err := (guarded{nowhere{}}).RoundTrip(httptest.NewRequest(http.MethodPost, target, nil)); !errors.Is(err, want) { //nolint:bodyclose // There is no answer.
			t.Errorf("%s: got %v, want %v", target, err, want)
		}
	}
}
