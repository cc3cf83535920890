package dashboard

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
)

// Bounds on one download, which is built in memory.
const (
	maxRows        = 500_000
	maxRecordBytes = 32 << 20
)

var errTooMuch = &web.Problem{Status: http.StatusUnprocessableEntity, Message: "These dates hold too much for one file. Download them in shorter parts."}

func (d *Dashboard) exportSpan(r *web.Request, v venue) (span, error) {
	c, err := choose(r.URL.Query(), v.FirstDay, pass.DayOf(d.now()))
	if err != nil {
		return span{}, &web.Problem{Status: http.StatusBadRequest, Message: err.Error()}
	}
	return c.span, nil
}

func (d *Dashboard) exportReport(r *web.Request, v venue) (*report, span, error) {
	s, err := d.exportSpan(r, v)
	if err != nil {
		return nil, s, err
	}
	sums, err := d.read(r.Context(), r.Context(), v.ID, s)
	return sums, s, err
}

func fileName(v venue, s span, ending string) string {
	return fmt.Sprintf("spotr-%.8s-%s-to-%s-%s", v.ID, s.From, s.To, ending)
}

// exportCSV has a row for each bucket of each group, and one for each failed record.
func (d *Dashboard) exportCSV(r *web.Request, v venue) error {
	sums, s, err := d.exportReport(r, v)
	if err != nil {
		return err
	}
	rows := [][]string{{"venue", "opened", "cycle", "check", "suite", "dimension", "version", "bucket", "guests"}}
	for _, q := range sums.questions {
		labels, version := q.Labels(), strconv.Itoa(q.version)
		if len(rows)+len(q.answers)*len(labels) > maxRows {
			return errTooMuch
		}
		for _, a := range q.answers {
			day, cycle, suite := a.day.String(), a.cycle.String(), card.Sealed
			if a.paper {
				suite = card.Paper
			}
			for i, n := range a.buckets {
				rows = append(rows, []string{v.Name, day, cycle, "verified", string(suite), q.Name, version, labels[i], strconv.Itoa(int(n))})
			}
		}
	}
	for _, f := range sums.Failed {
		rows = append(rows, []string{v.Name, f.Day.String(), f.Cycle.String(), "failed", "", "", "", "", ""})
	}
	return r.Download(fileName(v, s, "guests.csv"), "text/csv; charset=utf-8", web.CSV(rows))
}

type totals struct {
	Venue       string           `json:"venue"`
	Name        string           `json:"name"`
	From        string           `json:"from"`
	To          string           `json:"to"`
	Guests      int              `json:"guests"`
	Groups      int              `json:"groups"`
	PaperGroups int              `json:"paper_groups"`
	Failed      int              `json:"failed_records"`
	Days        map[string]int   `json:"days"`
	Dimensions  []questionTotals `json:"dimensions"`
}

type questionTotals struct {
	Name    string          `json:"name"`
	Version int             `json:"version"`
	From    string          `json:"from"`
	To      string          `json:"to"`
	Guests  int             `json:"guests"`
	Buckets []schema.Bucket `json:"buckets"`
}

func (d *Dashboard) exportTotals(r *web.Request, v venue) error {
	sums, s, err := d.exportReport(r, v)
	if err != nil {
		return err
	}
	t := totals{
		Venue: v.ID.String(), Name: v.Name, From: s.From.String(), To: s.To.String(),
		Guests: sums.Guests, Groups: sums.Groups(), PaperGroups: sums.Paper, Failed: len(sums.Failed),
		Days: map[string]int{}, Dimensions: []questionTotals{},
	}
	for _, g := range sums.groups {
		t.Days[g.day.String()] += g.guests
	}
	for _, q := range sums.questions {
		one := questionTotals{Name: q.Name, Version: q.version, From: q.span.From.String(), To: q.span.To.String(), Guests: q.guests}
		for i, label := range q.Labels() {
			one.Buckets = append(one.Buckets, schema.Bucket{Label: label, Count: q.counts[i]})
		}
		t.Dimensions = append(t.Dimensions, one)
	}
	return downloadJSON(r, fileName(v, s, "totals.json"), t)
}

// exportRecords sends the records that pass the check, as "spotr verify" reads them.
func (d *Dashboard) exportRecords(r *web.Request, v venue) error {
	s, err := d.exportSpan(r, v)
	if err != nil {
		return err
	}
	records, size := []record.File{}, 0
	err = d.store.EachFiled(r.Context(), v.ID, s.From, s.To, func(f store.Filed) error {
		if size += len(f.Record); size > maxRecordBytes {
			return errTooMuch
		}
		if g, err := d.checker.check(r.Context(), v.ID, f); g == nil {
			return err
		}
		file, err := fileOf(f.Record)
		records = append(records, file)
		return err
	})
	if err != nil {
		return err
	}
	return downloadJSON(r, fileName(v, s, "records.json"), records)
}

// fileOf is only for bytes that the checker has passed.
func fileOf(checked []byte) (file record.File, err error) {
	var v record.Verified
	if v.Record, err = wire.Decode[record.Record](checked); err != nil {
		return file, err
	}
	if v.Tally, err = wire.Decode[record.Tally](v.Record.Tally.Body); err != nil {
		return file, err
	}
	return v.File()
}

func downloadJSON[T totals | []record.File](r *web.Request, name string, content T) error {
	text, err := json.MarshalIndent(content, "", "  ")
	if err != nil {
		return err
	}
	return r.Download(name, "application/json", append(text, '\n'))
}
