package dashboard

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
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
	c, err := choose(r.URL.Query(), v.FirstDay, v.DayStart.DayOf(d.now()))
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

// estimateColumns follow the others where replies are deniable. The last may be negative.
var estimateColumns = []string{"privacy", "raw", "low", "high", "unbiased"}

// exportCSV has a row for each bucket of each group, and one for each failed record.
func (d *Dashboard) exportCSV(r *web.Request, v venue) error {
	sums, s, err := d.exportReport(r, v)
	if err != nil {
		return err
	}
	header := []string{"venue", "opened", "cycle", "check", "suite", "dimension", "version", "bucket", "guests"}
	if v.Privacy.Noisy() || sums.Estimated() {
		header = append(header, estimateColumns...)
	}
	rows := [][]string{header}
	for _, q := range sums.questions {
		version := strconv.Itoa(q.version)
		if len(rows)+len(q.answers)*len(q.Labels()) > maxRows {
			return errTooMuch
		}
		for i, a := range q.answers {
			day, cycle, suite := a.day.String(), a.cycle.String(), card.Sealed
			if a.paper {
				suite = card.Paper
			}
			for _, b := range q.reading(q.answers[i : i+1]).buckets {
				row := append([]string{v.Name, day, cycle, "verified", string(suite), q.Name, version, b.Label}, countCells(a.level, b)...)
				rows = append(rows, row[:len(header)])
			}
		}
	}
	for _, f := range sums.Failed {
		row := make([]string, len(header))
		copy(row, []string{v.Name, f.Day.String(), f.Cycle.String(), "failed"})
		rows = append(rows, row)
	}
	return r.Download(fileName(v, s, "guests.csv"), "text/csv; charset=utf-8", web.CSV(rows, "unbiased"))
}

// countCells returns the cell of "guests", which is only ever a true count, and those of
// estimateColumns.
func countCells(level deniable.Level, b schema.Bucket) []string {
	if b.Estimate == nil {
		n := strconv.Itoa(b.Count)
		return []string{n, level.String(), n, n, n, n}
	}
	return []string{"", level.String(), strconv.Itoa(b.Raw), strconv.Itoa(b.Low), strconv.Itoa(b.High), strconv.FormatFloat(b.Unbiased, 'f', -1, 64)}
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
	Estimated   bool             `json:"estimated,omitempty"`
}

type questionTotals struct {
	Name    string          `json:"name"`
	Version int             `json:"version"`
	From    string          `json:"from"`
	To      string          `json:"to"`
	Guests  int             `json:"guests"`
	Buckets []schema.Bucket `json:"buckets"`
	// The rest are set only if the buckets are estimates.
	Estimated bool          `json:"estimated,omitempty"`
	TooFew    bool          `json:"too_few,omitempty"`
	Levels    []levelTotals `json:"levels,omitempty"`
}

// levelTotals are the ballots of one level, from which the estimates can be made again.
type levelTotals struct {
	Privacy deniable.Level `json:"privacy"`
	Guests  int            `json:"guests"`
	Raw     []uint64       `json:"raw"`
}

func byLevel(answers []answer) (levels []levelTotals) {
	for _, a := range answers {
		i := slices.IndexFunc(levels, func(l levelTotals) bool { return l.Privacy == a.level })
		if i < 0 {
			i, levels = len(levels), append(levels, levelTotals{Privacy: a.level, Raw: make([]uint64, len(a.buckets))})
		}
		levels[i].Guests += a.guests
		for bucket, n := range a.buckets {
			levels[i].Raw[bucket] += n
		}
	}
	return levels
}

func (d *Dashboard) exportTotals(r *web.Request, v venue) error {
	sums, s, err := d.exportReport(r, v)
	if err != nil {
		return err
	}
	t := totals{
		Venue: v.ID.String(), Name: v.Name, From: s.From.String(), To: s.To.String(),
		Guests: sums.Guests, Groups: sums.Groups(), PaperGroups: sums.Paper, Failed: len(sums.Failed),
		Days: map[string]int{}, Dimensions: []questionTotals{}, Estimated: sums.Estimated(),
	}
	for _, g := range sums.groups {
		t.Days[g.day.String()] += g.guests
	}
	for _, q := range sums.questions {
		all := q.reading(q.answers)
		one := questionTotals{Name: q.Name, Version: q.version, From: q.span.From.String(), To: q.span.To.String(), Guests: all.guests, Buckets: all.buckets}
		if all.estimated() {
			one.Estimated, one.TooFew, one.Levels = true, all.tooFew(), byLevel(q.answers)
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
