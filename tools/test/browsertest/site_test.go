//go:build browser

package browsertest

import (
	"context"
	"net"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// A site is a provider, with its pages on plain HTTP at url.
type site struct {
	*provision.Provider
	dir, url string
}

func newSite(t *testing.T) *site {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must.OK(t, err)
	s := &site{dir: filepath.Join(t.TempDir(), "provider")}
	must.OK(t, provision.Init(t.Context(), s.dir, "https://"+listener.Addr().String()))
	s.Provider, err = provision.Open(context.Background(), s.dir, provision.Options{})
	must.OK(t, err)
	served := make(chan error, 1)
	go func() { served <- s.Serve(t.Context(), listener) }()
	pages := httptest.NewServer(s.Pages())
	s.url = pages.URL
	t.Cleanup(func() {
		pages.Close()
		must.OK(t, <-served)
		must.OK(t, s.Close())
	})
	return s
}
