package server

import (
	"io"
	"net/http"
	"slices"
	"time"
)

// writePiece is how much of an answer a caller must take in each ioTimeout.
const writePiece = 256 << 10

// A pacedWriter gives up on a caller who stops reading, not on a large answer or
// one that was slow to make. It also notes how the request ended.
type pacedWriter struct {
	http.ResponseWriter
	status int
	code   string // of a refusal by the API
}

func (w *pacedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *pacedWriter) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

func (w *pacedWriter) Write(data []byte) (written int, _ error) {
	for piece := range slices.Chunk(data, writePiece) {
		w.extend()
		n, err := w.ResponseWriter.Write(piece)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

func (w *pacedWriter) extend() {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(ioTimeout))
}

// A pacedBody earns time by the bytes that arrive. Only time spent waiting for
// the caller is charged.
type pacedBody struct {
	io.ReadCloser
	control *http.ResponseController
	credit  time.Duration
	ended   bool
}

func (b *pacedBody) Read(p []byte) (int, error) {
	if b.ended { // A deadline that passed now would cancel the request.
		return b.ReadCloser.Read(p)
	}
	start := time.Now()
	_ = b.control.SetReadDeadline(start.Add(min(b.credit, idleTimeout)))
	n, err := b.ReadCloser.Read(p)
	b.credit += time.Duration(n)*time.Second/slowestUpload - time.Since(start)
	b.ended = err != nil
	return n, err
}

// paceUploads lets a page take a body of any size that it allows, as long as that
// keeps coming at slowestUpload.
func paceUploads(pages http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength == 0 {
			pages.ServeHTTP(w, r)
			return
		}
		// net/http needs the original body to decide whether to keep the connection.
		paced := *r
		paced.Body = &pacedBody{ReadCloser: r.Body, control: http.NewResponseController(w), credit: ioTimeout}
		defer func() { r.Pattern, r.MultipartForm = paced.Pattern, paced.MultipartForm }()
		pages.ServeHTTP(w, &paced)
	})
}
