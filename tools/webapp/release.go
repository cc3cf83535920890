package webapp

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/andybalholm/brotli"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
)

const (
	modulePath    = "built/guest.wasm.gz"
	serviceWorker = "offline.js"
	// labelModule and each language are kept from their first use. Every other file is kept from the start.
	labelModule = "label.wasm"
)

var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8",
	".json": "application/json", ".txt": "text/plain; charset=utf-8", ".png": "image/png", ".wasm": "application/wasm", ".webmanifest": "application/manifest+json",
}

// A release is every file of the app, by its address under trust.AppPath.
type release map[string]asset

type asset struct {
	mediaType string
	gzipped   []byte
	// brotli is from the build, or else made when it is first asked for.
	brotli func() []byte
	// integrity is the SHA-256 of the content, as Subresource Integrity spells it.
	integrity string
}

// newRelease starts the service worker with the hash of every other file. So it
// changes whenever one does, and never caches a mix of two releases.
func newRelease(files fs.FS, provider trust.Anchor) (release, error) {
	if err := check(files); err != nil {
		return nil, err
	}
	paths, err := fs.Glob(files, "*/[^.]*")
	if err != nil {
		return nil, err
	}
	paths = slices.DeleteFunc(paths, func(name string) bool { return path.Dir(name) == "words" })
	r := release{}
	if err := r.addWords(files); err != nil {
		return nil, err
	}
	if err := r.add("provider-key.txt", []byte(provider.String())); err != nil {
		return nil, err
	}
	var offline []byte
	for _, name := range paths {
		content, err := fs.ReadFile(files, name)
		if err != nil {
			return nil, err
		}
		if name = path.Base(name); name == serviceWorker {
			offline = content
		} else if err := r.add(name, content); err != nil {
			return nil, err
		}
	}
	hashes, later := map[string]string{}, []string{}
	for _, name := range slices.Sorted(maps.Keys(r)) {
		hashes["./"+name] = r[name].integrity
		if name == labelModule || strings.HasPrefix(name, "words.") && path.Ext(name) == ".json" {
			later = append(later, strconv.Quote("./"+name))
		}
	}
	list, err := json.Marshal(hashes)
	if err != nil {
		return nil, err
	}
	return r, r.add(serviceWorker, fmt.Appendf(nil, "const RELEASE = %q, FILES = %s, LATER = [%s];\n%s", integrity(list), list, strings.Join(later, ","), offline))
}

func (r release) addWords(files fs.FS) error {
	all, err := catalogues(files)
	if err != nil {
		return err
	}
	for _, c := range all {
		content, err := json.Marshal(c)
		if err == nil {
			err = r.add(c.address(), content)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// add takes a file as it is, or gzipped. It may also be given the file in Brotli.
func (r release) add(name string, content []byte) (err error) {
	name, isBrotli := strings.CutSuffix(name, ".br")
	name, isGzip := strings.CutSuffix(name, ".gz")
	address := strings.TrimSuffix(name, "index.html")
	file := r[address]
	switch {
	case isBrotli:
		file.brotli = func() []byte { return content }
	case isGzip:
		file.gzipped = content
		content, err = gunzip(content)
		file.integrity = integrity(content)
	default:
		var buffer bytes.Buffer
		w := gzip.NewWriter(&buffer)
		_, _ = w.Write(content) // Close reports it.
		err = w.Close()
		file.gzipped, file.integrity = buffer.Bytes(), integrity(content)
		file.brotli = sync.OnceValue(func() []byte { return inBrotli(content) })
	}
	file.mediaType = mediaTypes[path.Ext(name)]
	r[address] = file
	return err
}

func inBrotli(content []byte) []byte {
	var packed bytes.Buffer
	w := brotli.NewWriterOptions(&packed, brotli.WriterOptions{Quality: brotli.BestCompression, LGWin: 16})
	_, _ = w.Write(content) // Writing to memory cannot fail.
	_ = w.Close()
	return packed.Bytes()
}

func integrity(content []byte) string {
	sum := sha256.Sum256(content)
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}

func gunzip(packed []byte) ([]byte, error) {
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

// accepts reports whether a request names a content coding, with a weight above zero.
func accepts(r *http.Request, coding string) bool {
	for item := range strings.SplitSeq(strings.ToLower(strings.Join(r.Header.Values("Accept-Encoding"), ",")), ",") {
		if name, weight, weighed := strings.Cut(item, ";"); strings.TrimSpace(name) == coding {
			q, _ := strconv.ParseFloat(strings.TrimPrefix(strings.TrimSpace(weight), "q="), 64) // Nonsense weighs nothing.
			return !weighed || q > 0
		}
	}
	return false
}

func (a asset) serve(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Type", a.mediaType)
	header.Set("Vary", "Accept-Encoding")
	send := func(coding string, packed []byte) {
		header.Set("Content-Encoding", coding)
		header.Set("ETag", `"`+a.integrity+"."+coding+`"`)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(packed))
	}
	switch {
	case a.brotli != nil && accepts(r, "br"):
		send("br", a.brotli())
	case accepts(r, "gzip"):
		send("gzip", a.gzipped)
	default:
		if plain, err := gzip.NewReader(bytes.NewReader(a.gzipped)); err == nil {
			_, _ = io.Copy(w, plain) // An error means that the reader left.
		}
	}
}
