package portal

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"runtime"
	"strconv"
	"strings"
	"unique"

	"github.com/spotr-project/spotr/appliance/internal/checkin/fair"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
)

var errEstimates = errors.New("this venue's totals are estimates, which this program would show as exact counts: update spotr")

// send answers with what render writes. It renders in the client's turn and sends
// outside it, and equal answers share their memory, so slow readers hold no worker
// and one copy between them.
func (p *Portal) send(w http.ResponseWriter, r *http.Request, contentType string, render func(io.Writer) error) {
	var body unique.Handle[string]
	err := p.worker.Do(r.Context(), fair.HostOf(r.RemoteAddr), func() error {
		var text strings.Builder
		err := render(&text)
		body = unique.Make(text.String())
		return err
	})
	switch {
	case r.Context().Err() != nil:
		panic(http.ErrAbortHandler)
	case errors.Is(err, store.ErrNoCycle):
		http.Error(w, "the device has not been set up with its provider yet", http.StatusServiceUnavailable)
	case errors.Is(err, errEstimates):
		http.Error(w, err.Error(), http.StatusNotAcceptable)
	case err != nil:
		p.Venue.Log.Error("cannot read the database", "err", err)
		http.Error(w, "the device has a fault", http.StatusInternalServerError)
	default:
		w.Header().Set("Content-Type", contentType)
		w.Header().Set("Content-Length", strconv.Itoa(len(body.Value())))
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_, _ = io.WriteString(w, body.Value()) // An error means that the reader left.
		runtime.KeepAlive(body)
	}
}

// published serves, as JSON, what read finds for the venue's current terms.
func published[T schema.Histogram | []record.File](p *Portal, read func(*http.Request, card.Terms) (T, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		p.send(w, r, "application/json", func(body io.Writer) error {
			open, err := p.Venue.Cycles.Current()
			if err != nil {
				return err
			}
			result, err := read(r, open.Card.Terms.Terms)
			if err != nil {
				return err
			}
			return json.NewEncoder(body).Encode(result)
		})
	}
}

// stats gives estimates only to a reader who says that it can tell them from counts.
func (p *Portal) stats(r *http.Request, terms card.Terms) (schema.Histogram, error) {
	totals, err := p.Venue.Store.Stats(terms)
	if totals.Estimated && !r.URL.Query().Has(session.WithEstimates) {
		return schema.Histogram{}, errEstimates
	}
	return totals, err
}

func (p *Portal) records(_ *http.Request, terms card.Terms) ([]record.File, error) {
	return p.Venue.Store.Records(terms.Venue)
}
