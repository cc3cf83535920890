package webapp

import (
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/andybalholm/brotli"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
)

// withModule is the real static files and a stand-in for what "make app" builds.
func withModule(t *testing.T, module string) fstest.MapFS {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(module))
	names, err := fs.Glob(embedded, "static/*")
	if err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	files := fstest.MapFS{modulePath: {Data: packed.Bytes()}, "built/guest.wasm.br": {Data: []byte("in Brotli")}, "built/.gitignore": {}, "words/a.en.json": {Data: []byte(`{"a.b": "c"}`)}}
	for _, name := range names {
		data, _ := embedded.ReadFile(name)
		files[name] = &fstest.MapFile{Data: data}
	}
	return files
}

func get(h http.Handler, name string, header ...string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(http.MethodGet, trust.AppPath+name, nil), httptest.NewRecorder()
	for i := 0; i < len(header); i += 2 {
		r.Header.Set(header[i], header[i+1])
	}
	h.ServeHTTP(w, r)
	return w
}

func TestWithoutItsModuleTheAppSaysWhatIsMissing(t *testing.T) {
	files := withModule(t, "")
	delete(files, modulePath)
	if w := get(handler(files, trust.Anchor{}), ""); w.Code != http.StatusServiceUnavailable || !strings.Contains(w.Body.String(), "make build") {
		t.Errorf("got %d: %s", w.Code, w.Body)
	}
}

func TestTheServiceWorkerListsEveryFileByItsHash(t *testing.T) {
	files := withModule(t, "one")
	h := handler(files, trust.Anchor{})
	script := get(h, serviceWorker).Body.String()
	listed := regexp.MustCompile(`"\./([^"]*)":"([^"]+)"`).FindAllStringSubmatch(script, -1)
	// It does not list itself, the dotfile or the module twice, and does list the provider's key.
	if len(listed) != len(files)-2 {
		t.Fatalf("%d of %d files are listed", len(listed), len(files))
	}
	for _, entry := range listed {
		if w := get(h, entry[1]); integrity(w.Body.Bytes()) != entry[2] || w.Header().Get("Content-Type") == "" {
			t.Errorf("%q is served as %d %v", entry[1], w.Code, w.Header())
		}
	}
	if script == get(handler(withModule(t, "two"), trust.Anchor{}), serviceWorker).Body.String() {
		t.Error("phones would never learn of a new module")
	}
}

func TestHeaders(t *testing.T) {
	h := handler(withModule(t, "module"), trust.Anchor{})
	gzipped := string(withModule(t, "module")[modulePath].Data)
	bodies, tags := map[string]string{"br": "in Brotli", "gzip": gzipped, "": "module"}, map[string]string{}
	for accepted, coding := range map[string]string{
		"gzip, deflate, br, zstd": "br", "gzip;q=0, BR ; q=0.5": "br", "gzip": "gzip", "br;q=0.0, gzip": "gzip",
		"": "", "gzip;q=0": "", "brie, x-gzipped": "", "br;q=much": "",
	} {
		w := get(h, "guest.wasm", "Accept-Encoding", accepted)
		if w.Body.String() != bodies[coding] || w.Header().Get("Content-Encoding") != coding || w.Header().Get("Vary") != "Accept-Encoding" {
			t.Errorf("a client that accepts %q got %q, with %v", accepted, w.Body, w.Header())
		}
		tags[coding] = w.Header().Get("ETag")
	}
	for _, held := range []string{"br", "gzip"} {
		for _, asked := range []string{"br", "gzip"} {
			if w := get(h, "guest.wasm", "Accept-Encoding", asked, "If-None-Match", tags[held]); (w.Code == http.StatusNotModified) != (held == asked) {
				t.Errorf("holding %s and asking for %s got %d", held, asked, w.Code)
			}
		}
	}
	script, err := io.ReadAll(brotli.NewReader(get(h, "main.js", "Accept-Encoding", "gzip, br").Body))
	if err != nil || !bytes.Equal(script, get(h, "main.js").Body.Bytes()) {
		t.Errorf("a script did not come in Brotli: %v", err)
	}
	for name, reachesVenues := range map[string]bool{"": false, "worker.js": true} {
		if policy := get(h, name).Header().Get("Content-Security-Policy"); strings.Contains(policy, "wss:") != reachesVenues || !strings.Contains(policy, "default-src 'none'") {
			t.Errorf("%q has the policy %q", name, policy)
		}
	}
	if w := get(h, ".gitignore"); w.Code != http.StatusNotFound {
		t.Errorf("a dotfile got %d", w.Code)
	}
}
