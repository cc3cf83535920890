// Package webapp serves the guest web app. Its scripts draw the screens; the
// protocol is the guest library, compiled to WebAssembly by "make app".
//
// The folder static holds the page and both workers, served as written; "make
// typecheck" checks their annotations. internal/core is what the screens may ask of the
// library, and internal/wasm is the module's entry point. A newcomer's first screens do
// not wait for it. internal/label is a second module, for the safety label and the scanner.
// The folder words holds every text of the screens, in each language.
//
// The page may connect only to the provider, and the worker sends the provider nothing
// but requests for passes. The app renews a pass by itself only over what the browser calls
// a cellular connection, after 10 s on its home screen, never in a window that has been at a
// venue, and not once the provider has withheld a pass. It has a scanner of its own because
// a phone's camera may open the browser instead, and on an iPhone the two keep separate storage.
package webapp

import (
	"embed"
	"errors"
	"io/fs"
	"net/http"
	"strings"
	"sync"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
)

//go:generate go run ./internal/build built

//go:embed static words all:built
var embedded embed.FS

// ErrNotBuilt means that this program lacks the app's WebAssembly module, which
// "go build" and "go install" cannot make.
var ErrNotBuilt = errors.New(`this program was built without the guest web app: build it with "make build" in a clone of the source, or take it from a release archive; guests can still use the spotr command`)

// Check returns ErrNotBuilt or nil.
func Check() error { return check(embedded) }

func check(files fs.FS) error {
	if _, err := fs.Stat(files, modulePath); err != nil {
		return ErrNotBuilt
	}
	return nil
}

// The page may talk to the provider alone, and submit no form. Only the worker
// reaches venues: over TLS, or on loopback for the demo.
const (
	pagePolicy = "default-src 'none'; script-src 'self'; worker-src 'self'; style-src 'self'; img-src 'self' data:; manifest-src 'self'; " +
		"connect-src 'self'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
	workerPolicy = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; connect-src 'self' https: wss: http://127.0.0.1:* ws://127.0.0.1:*"
)

// Handler serves the app of the provider with this key. Mount it at trust.AppPath.
func Handler(provider trust.Anchor) http.Handler { return handler(embedded, provider) }

func handler(files fs.FS, provider trust.Anchor) http.Handler {
	load := sync.OnceValues(func() (release, error) { return newRelease(files, provider) })
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := strings.TrimPrefix(r.URL.Path, trust.AppPath)
		header := w.Header()
		header.Set("Content-Security-Policy", pagePolicy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("Cross-Origin-Opener-Policy", "same-origin")
		header.Set("Cache-Control", "no-cache")
		release, err := load()
		file, found := release[name]
		switch {
		case err != nil:
			http.Error(w, "Spotr: "+err.Error()+".", http.StatusServiceUnavailable)
			return
		case !found:
			http.NotFound(w, r)
			return
		case name == "worker.js":
			header.Set("Content-Security-Policy", workerPolicy)
		case name == serviceWorker:
			// A browser looks for a new one whenever the app opens, which would tell the
			// provider the time of each check-in. A day is the most that it will wait.
			header.Set("Cache-Control", "max-age=86400")
		}
		file.serve(w, r)
	})
}
