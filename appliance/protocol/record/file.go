package record

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A File is a record as people save it: JSON that can be read by eye, and the
// record itself, from which every other field follows.
type File struct {
	Version int    `json:"version"`
	Venue   string `json:"venue"`
	Cycle   string `json:"cycle"`
	Opened  string `json:"opened"`
	Suite   string `json:"suite"`
	K       int    `json:"k"`
	Guests  int    `json:"guests"`
	// Privacy is the level, from version 2 on.
	Privacy deniable.Level `json:"privacy,omitempty"`
	// Exact counts are in Dimensions. Counts of deniable replies are in Raw instead, so
	// that no reader takes one kind for the other.
	Dimensions []schema.Counts `json:"dimensions,omitempty"`
	Raw        []schema.Counts `json:"raw,omitempty"`
	Proof      []byte          `json:"proof"`
}

// File returns the form to save or publish.
func (v *Verified) File() (File, error) {
	terms := v.Record.Terms
	histogram, err := terms.Schema.Histogram(v.Record.Counts, v.Tally.Guests, 0)
	if err != nil {
		return File{}, err
	}
	f := File{
		Version: int(v.Record.Version), Privacy: terms.Level,
		Venue: terms.Venue.String(), Cycle: v.Tally.Cycle.String(), Opened: v.Tally.Opened.String(),
		Suite: string(terms.Suite), K: terms.K,
		Guests: v.Tally.Guests, Dimensions: histogram.Dimensions,
		Proof: wire.Encode(v.Record),
	}
	if terms.Level.Noisy() {
		f.Dimensions, f.Raw = nil, f.Dimensions
	}
	return f, nil
}

// Verify checks the proof, and that the readable fields say what it proves.
func (f File) Verify(provider wire.PublicKey) (*Verified, error) {
	if f.Version < Version || f.Version > card.NewestTerms {
		return nil, fmt.Errorf("a record of version %d, where this program reads versions up to %d", f.Version, card.NewestTerms)
	}
	r, err := wire.Decode[Record](f.Proof)
	if err != nil {
		return nil, fmt.Errorf("the record's proof: %w", err)
	}
	v, err := r.Verify(provider)
	if err != nil {
		return nil, err
	}
	proved, err := v.File()
	if err != nil {
		return nil, err
	}
	if !reflect.DeepEqual(proved, f) {
		return nil, errors.New("the record's figures were changed: they differ from what its proof shows")
	}
	return v, nil
}
