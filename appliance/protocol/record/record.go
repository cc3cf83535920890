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
	r := Record{Version: terms.Version, Terms: terms, Tally: signed, Evidence: evidence}
	return r.check(provider, func(terms *card.VerifiedTerms, tally Tally) ([]uint64, error) {
		if terms.Suite == card.Paper {
			return decryptPaper(terms, tally, provider, evidence)
		}
		sum, shares, err := parseSealed(tally, evidence)
		if err != nil {
			return nil, err
		}
		return terms.Key().Open(sum, tally.Guests, signed.Digest(), shares...)
	})
}

// check verifies r's tally and terms, and returns r with the counts that the
// given function proves.
func (r Record) check(provider wire.PublicKey, proved func(*card.VerifiedTerms, Tally) ([]uint64, error)) (*Verified, error) {
	tally, err := r.Tally.Open(provider)
	if err != nil {
		return nil, err
	}
	if tally.Noise != "" {
		return nil, fmt.Errorf("the counts have noise of kind %.40q: update this program", tally.Noise)
	}
	if tally.Terms != r.Terms.ID() {
		return nil, errors.New("the terms are not those that the provider signed")
	}
	verified, err := r.Terms.Verify()
	if err != nil {
		return nil, err
	}
	if err := verified.CheckGroup(tally.Guests); err != nil {
		return nil, err
	}
	if r.Counts, err = proved(verified, tally); err != nil {
		return nil, err
	}
	// The counts must fit the schema, with every guest once in each dimension.
	if _, err := r.Terms.Schema.Histogram(r.Counts, tally.Guests, 0); err != nil {
		return nil, err
	}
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
	if r.Version >= card.TermsVersion2 && r.Terms.Suite == card.Sealed {
		return r.check(provider, r.confirmCompact)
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

// confirmCompact checks r's own counts, so that no reader pays for the search.
func (r Record) confirmCompact(terms *card.VerifiedTerms, tally Tally) ([]uint64, error) {
	sum, shares, err := parseSealed(tally, r.Evidence)
	if err != nil {
		return nil, err
	}
	return slices.Clone(r.Counts), terms.Key().Confirm(r.Counts, sum, tally.Guests, r.Tally.Digest(), shares...)
}

func parseSealed(tally Tally, evidence []byte) (sealed.Sum, []sealed.Share, error) {
	shares, err := wire.Decode[Shares](evidence)
	if err != nil {
		return sealed.Sum{}, nil, err
	}
	sum, err := sealed.ParseSum(tally.Counters)
	return sum, []sealed.Share{shares.Venue, shares.Provider}, err
}

func decryptPaper(terms *card.VerifiedTerms, tally Tally, provider wire.PublicKey, evidence []byte) ([]uint64, error) {
	e, err := wire.Decode[paper.Evidence](evidence)
	if err != nil {
		return nil, err
	}
	return e.Verify(terms, tally.Cycle, tally.Counters, provider)
}
