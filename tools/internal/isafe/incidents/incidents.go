// Package incidents reads a city portal's CSV export of reported offences, and adds
// them up by census block.
//
// Columns are chosen from their names and a sample of rows:
//
//   - The location is in columns whose values fall near the blocks, which also settle
//     which coordinate is which. Latitude and longitude come first, then a cell that
//     holds a point, then X and Y, then any others. A row with no location in one is
//     tried in the next. Blanks, words, 0 and -1 mean no location.
//   - The offence is up to three descriptive columns read together, so that BATTERY and
//     AGGRAVATED make an aggravated assault. NIBRS codes serve if there are no words.
//   - The date is the day of the report, or else of the offence. Time and zone are
//     ignored, and epoch times are taken in UTC.
//   - The id is a case, report, complaint or incident number, or else id or offense_id.
//     OBJECTID, Row ID and census ids are never taken.
package incidents

import (
	"errors"
	"fmt"
	"io"

	"github.com/paulmach/orb"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/tools/internal/isafe/weights"
)

// cityMargin is how far from the blocks, in degrees, a point still shows which
// columns hold the location.
const cityMargin = 0.5

// Options are all optional.
type Options struct {
	// These name columns, in place of those that would be found. Point holds both
	// coordinates, and otherwise Lat and Lon come together. Date and ID may be None.
	Lat, Lon, Point, Date, ID string
	Offence                   []string
	// DayFirst reads 01/02/2024 as a day in February.
	DayFirst bool
	// From and Until are the first and last days to count. Undated rows always count.
	From, Until Day
	Weights     *weights.Table
	// Chosen is called once the columns are known, before most of the file is read.
	Chosen func(Columns)
}

// Tally reads r, which may be gzipped. It sets the index's From and Until and its
// blocks' Incidents and Weight, and leaves Score to the caller. It fails, with the
// index unchanged, if no incident counts.
func Tally(r io.Reader, ix *safety.Index, o Options) (Report, error) {
	if len(ix.Blocks) == 0 {
		return Report{}, errors.New("there are no blocks to place incidents in")
	}
	if o.Weights == nil {
		o.Weights = weights.Default()
	}
	bound := ix.Blocks[0].Shape.Bound()
	for _, b := range ix.Blocks {
		bound = bound.Union(b.Shape.Bound())
	}
	rows, err := openTable(r, o.knownColumn)
	if err != nil {
		return Report{}, err
	}
	s, err := takeSample(rows)
	if err != nil {
		return Report{}, err
	}
	city := bound.Pad(cityMargin)
	l, err := s.findLayout(o, city)
	if err != nil {
		return Report{}, err
	}
	c := newCounter(ix.Blocks, city, l, o)
	if c.Columns = s.columns(l); o.Chosen != nil {
		o.Chosen(c.Columns)
	}
	for _, r := range s.rows {
		c.add(r)
	}
	for next := (row{}); ; c.add(next) {
		if next, err = rows.next(next.cells); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return Report{}, err
		}
	}
	c.summarise()
	switch {
	case c.Placed+c.Outside == 0 && s.projected != nil:
		return c.Report, s.projected
	case c.Incidents == 0:
		return c.Report, c.whyNothing(bound)
	}
	c.fill(ix)
	return c.Report, nil
}

func (c *counter) whyNothing(blocks orb.Bound) error {
	switch p := c.stray; {
	case c.Placed+c.Outside == 0:
		return fmt.Errorf("none of the %d rows has a location in %s; name other columns with --lat-column and --lon-column, or --point-column", c.Rows, quote(c.Columns.Location))
	case c.Placed == 0:
		cause := "are the two files of the same city?"
		if blocks.Contains(orb.Point{-p[0], p[1]}) {
			cause = "the longitudes lack their minus sign"
		}
		return fmt.Errorf("none of the %d rows is in any block: the first is at latitude %.4f, longitude %.4f, and the blocks are around %.4f, %.4f; %s",
			c.Rows, p.Lat(), p.Lon(), blocks.Center().Lat(), blocks.Center().Lon(), cause)
	case c.OutOfRange == c.Placed:
		return fmt.Errorf("no incident is within --from and --until: the file runs from %s to %s", c.dated.first, c.dated.last)
	}
	return fmt.Errorf("every incident weighs 0; check the weights, and that %s describes the offence", quote(c.Columns.Offence))
}
