// Package record is the outcome of PubStats: a group's counts, with what anyone
// needs to check them from the provider's public key alone.
package record

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Version is the first version of records. A record has the version of its terms.
const Version = 1

// A Tally is the provider's word that Counters is the sum of the submissions of
// so many different guests. In the paper suite, the provider knows only that they
// were given shares, and Counters is the venue's word.
type Tally struct {
	Terms    wire.Digest  `cbor:"1,keyasint"`
	Cycle    card.CycleID `cbor:"2,keyasint"`
	Guests   int          `cbor:"3,keyasint"`
	Opened   pass.Day     `cbor:"4,keyasint"`
	Counters []byte       `cbor:"5,keyasint"`
	// Noise names the mechanism by which noise was added to Counters. None is
	// defined, so Verify refuses any: noisy counts are never shown as exact.
	Noise string `cbor:"6,keyasint,omitempty"`
}

// Label implements wire.Document.
func (Tally) Label() string { return "tally" }

// Shares are the evidence of the sealed suite. The context of both is the
// digest of the signed tally.
type Shares struct {
	Venue    sealed.Share `cbor:"1,keyasint"`
	Provider sealed.Share `cbor:"2,keyasint"`
}

// A Record is the unverified result of one cycle.
type Record struct {
	Version uint8              `cbor:"1,keyasint"`
	Terms   card.Terms         `cbor:"2,keyasint"`
	Tally   wire.Signed[Tally] `cbor:"3,keyasint"`
	// Counts has one number per bucket, in schema order. At a noisy level they count
	// replies, which package deniable turns into estimates.
	Counts []uint64 `cbor:"4,keyasint"`
	// Evidence shows that Counts is the decryption of the tally's counters. Its
	// encoding is that of Shares or of paper.Evidence, by suite.
	Evidence []byte `cbor:"5,keyasint"`
}

// Verified is a record whose counts are the decryption of a sum that the
// provider signed.
type Verified struct {
	Record Record
	Tally  Tally
}

// New works out the counts that the evidence proves, and returns them as a
// record.
func New(terms card.Terms, signed wire.Signed[Tally], evidence []byte, provider wire.PublicKey) (*Verified, error) {
	tally, err := signed.Open(provider)
	if err != nil {
		return nil, err
	}
	if tally.Noise != "" {
		return nil, fmt.Errorf("the counts have noise of kind %.40q: update this program", tally.Noise)
	}
	if tally.Terms != terms.ID() {
		return nil, errors.New("the terms are not those that the provider signed")
	}
	verified, err := terms.Verify()
	if err != nil {
		return nil, err
	}
	if err := verified.CheckGroup(tally.Guests); err != nil {
		return nil, err
	}
	var counts []uint64
	if terms.Suite == card.Paper {
		counts, err = decryptPaper(verified, tally, provider, evidence)
	} else {
		counts, err = decryptSealed(verified, tally, signed.Digest(), evidence)
	}
	if err != nil {
		return nil, err
	}
	// The counts must fit the schema, with every guest once in each dimension.
	if _, err := terms.Schema.Histogram(counts, tally.Guests, 0); err != nil {
		return nil, err
	}
	r := Record{Version: terms.Version, Terms: terms, Tally: signed, Counts: counts, Evidence: evidence}
	return &Verified{Record: r, Tally: tally}, nil
}

// Verify checks r against the provider's signing key.
func (r Record) Verify(provider wire.PublicKey) (*Verified, error) {
	if r.Version < Version || r.Version > card.NewestTerms {
		return nil, fmt.Errorf("a record of version %d: update this program", r.Version)
	}
	if r.Version != r.Terms.Version {
		return nil, fmt.Errorf("a record of version %d, with terms of version %d", r.Version, r.Terms.Version)
	}
	v, err := New(r.Terms, r.Tally, r.Evidence, provider)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(v.Record.Counts, r.Counts) {
		return nil, errors.New("the counts are not the decryption of the signed sum")
	}
	return v, nil
}

func decryptSealed(terms *card.VerifiedTerms, tally Tally, context wire.Digest, evidence []byte) ([]uint64, error) {
	shares, err := wire.Decode[Shares](evidence)
	if err != nil {
		return nil, err
	}
	sum, err := sealed.ParseSum(tally.Counters)
	if err != nil {
		return nil, err
	}
	return terms.Key().Open(sum, tally.Guests, context, shares.Venue, shares.Provider)
}

func decryptPaper(terms *card.VerifiedTerms, tally Tally, provider wire.PublicKey, evidence []byte) ([]uint64, error) {
	e, err := wire.Decode[paper.Evidence](evidence)
	if err != nil {
		return nil, err
	}
	return e.Verify(terms, tally.Cycle, tally.Counters, provider)
}
