package portal

import (
	_ "embed"
	"html/template"
	"io"
	"net/http"

	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
)

//go:embed status.html
var statusHTML string

var statusPage = template.Must(template.New("status").Parse(statusHTML))

// status is what the page shows. Anyone on the hotspot can read it, so it has no
// problem's detail.
type status struct {
	Name           string
	K              int
	State          string
	Open           bool   // whether guests can check in
	Shares, Online bool   // whether the Wi-Fi is meant to have internet, and has
	Link           string // for phones, if they can
	QR             *drawing
	Problems       []*health.Kind
	Totals         schema.Histogram
}

func (p *Portal) serveStatus(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'")
	header.Set("Referrer-Policy", "no-referrer") // The provider must not learn the venue.
	header.Set("Cache-Control", "no-store")
	p.send(w, r, "text/html; charset=utf-8", p.renderStatus)
}

func (p *Portal) renderStatus(page io.Writer) error {
	report, _ := p.Health.Report()
	s := status{Name: "Spotr", State: report.State.String(), Open: report.State <= health.Offline}
	s.Shares = p.Internet != nil
	s.Online = s.Shares && p.Internet()
	for _, problem := range report.Problems {
		s.Problems = append(s.Problems, problem.Kind)
	}
	if s.Link = p.CheckInLink(); s.Link != "" {
		s.QR = draw(s.Link)
	}
	if open, err := p.Venue.Cycles.Current(); err == nil {
		s.Name, s.K = open.Card.Name, open.Card.Terms.K
		s.Totals, _ = p.Venue.Store.Stats(open.Card.Terms.Terms) // The state is worth showing without them.
	}
	return statusPage.Execute(page, s)
}
