// Package reviews labels venues from a file of reviews, as section V of the paper
// does. Each reviewer gets a pass and casts a sealed ballot for their label at each
// venue, and a venue's ballots are opened in groups of at least k.
//
// One process plays every party, so this hides nothing from whoever runs it.
//
// Passes are signed blindly, each venue has its own terms and key halves, both proofs
// of each ballot are verified, and so is each record before it is stored. Spoter,
// cards, TLS, the day tag's link proof and the check of stamps do not run: there is no
// network, and no limit per day.
//
// The state holds a random seed from which all keys derive, the venues, who reviewed
// which (as keyed hashes), the unopened ballots and the records. A file's new reviews
// are stored in one transaction, and then each group in one, so an interrupted import
// goes on where it stopped and gives the same listing. A second import at the same time
// is refused.
package reviews

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/safety"
)

// Options describe an import.
type Options struct {
	// State is the folder that carries one import over to the next.
	State string
	// K is the smallest group that is opened. It is 0 or passes card.CheckK: 0 stands
	// for that of the state, or card.DefaultK in a new one.
	K int
	// Now dates the passes and the records.
	Now time.Time
	// Progress, if set, is told how many ballots are stored, of how many. Calls never overlap.
	Progress func(done, total int)
}

// A Report tells what an import did.
type Report struct {
	// Rows is the sum of the next four. A known row is of a reviewer who already counts
	// at that venue, from this file or an earlier one.
	Rows       int `json:"rows"`
	New        int `json:"new"`
	Known      int `json:"known"`
	Outside    int `json:"outside"`
	Incomplete int `json:"incomplete"`
	// Ballots were cast in this import: New, and any that an interrupted one left.
	Ballots int `json:"ballots"`
	// The rest are totals over all imports. Pending ballots are not yet opened.
	K        int `json:"k"`
	Venues   int `json:"venues"`
	Labelled int `json:"labelled"`
	Records  int `json:"records"`
	Pending  int `json:"pending"`
}

// String tells the report in two lines.
func (r Report) String() string {
	return fmt.Sprintf("Reviews: %d new, %d already counted, %d outside the city, %d with no reviewer, venue or location.\n"+
		"Venues: %d of %d have a label. Verified records: %d. Ballots waiting for a group of %d: %d.",
		r.New, r.Known, r.Outside, r.Incomplete, r.Labelled, r.Venues, r.Records, r.K, r.Pending)
}

// An importer is one run of Import.
type importer struct {
	*state
	parties *parties
	city    safety.City
}

// Import counts the reviews that the state has not seen, and returns every venue
// that has a label by now. If it is stopped at any point, running it again gives
// what one whole run would have.
func Import(ctx context.Context, city safety.City, file File, o Options) (safety.Listing, Report, error) {
	inside := slices.DeleteFunc(slices.Clone(file.Reviews), func(r Review) bool {
		block, _ := city.Locate(r.At)
		return block < 0
	})
	report := Report{Rows: len(file.Reviews) + file.Incomplete, Outside: len(file.Reviews) - len(inside), Incomplete: file.Incomplete}
	if len(inside) == 0 && report.Outside > 0 {
		at := file.Reviews[0].At
		return safety.Listing{}, Report{}, fmt.Errorf("no review is of a venue in the index's blocks, and the first is at latitude %v, longitude %v: "+
			"check that these are not swapped, and that the index is of the same city", at.Lat(), at.Lon())
	}
	listing, err := run(ctx, city, inside, o, &report)
	if err != nil {
		return safety.Listing{}, Report{}, fmt.Errorf("the state in %s: %w", o.State, explain(err))
	}
	return listing, report, nil
}

func run(ctx context.Context, city safety.City, inside []Review, o Options, report *Report) (_ safety.Listing, err error) {
	im := importer{city: city}
	if im.state, err = openState(o.State, city.Index, o.K); err != nil {
		return safety.Listing{}, err
	}
	defer func() { err = errors.Join(err, im.db.Close()) }()
	if im.parties, err = newParties(im.seed, im.k, pass.DayOf(o.Now)); err != nil {
		return safety.Listing{}, err
	}
	if report.New, err = im.note(ctx, inside); err != nil {
		return safety.Listing{}, err
	}
	report.Known, report.K = len(inside)-report.New, im.k
	if report.Ballots, err = im.castAll(ctx, o.Progress); err != nil {
		return safety.Listing{}, err
	}
	return im.list(report)
}
