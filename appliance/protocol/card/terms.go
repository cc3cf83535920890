package card

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Bounds on a group.
const (
	MinK     = 5
	DefaultK = 10
	MaxK     = 1000
	// MaxLate is how many guests may join a cycle after its k-th.
	MaxLate = 64
)

// The versions of the terms.
const (
	// TermsVersion is the first, which every program reads. Its counts are exact.
	TermsVersion = 1
	// TermsVersion2 adds the level, the place, the start of the day and questions that no
	// profile answers. Its sealed ballots are compact.
	TermsVersion2 = 2
	// NewestTerms is the highest version that this program reads.
	NewestTerms = TermsVersion2
)

// Terms are the part of a card that ballots bind. They never change within a
// cycle.
type Terms struct {
	Version      uint8         `cbor:"1,keyasint"`
	Venue        VenueID       `cbor:"2,keyasint"`
	Schema       schema.Schema `cbor:"3,keyasint"`
	K            int           `cbor:"4,keyasint"`
	Suite        Suite         `cbor:"5,keyasint"`
	VenueHalf    sealed.Half   `cbor:"6,keyasint"`
	ProviderHalf sealed.Half   `cbor:"7,keyasint"`
	Paper        PaperParams   `cbor:"8,keyasint,omitzero"`
	// The rest are zero in version 1. Place is set only if the schema needs it.
	Level    deniable.Level `cbor:"9,keyasint,omitempty"`
	Place    *schema.Place  `cbor:"10,keyasint,omitempty"`
	DayStart pass.DayStart  `cbor:"11,keyasint,omitempty"`
}

// UnmarshalCBOR is strict even inside an extensible document: nobody should
// consent to terms with a clause they cannot read.
func (t *Terms) UnmarshalCBOR(data []byte) error {
	type fields Terms
	decoded, err := wire.Decode[fields](data)
	if err != nil {
		return wire.TooNew(fmt.Errorf("terms that are damaged or newer than this program (try updating it): %w", err))
	}
	*t = Terms(decoded)
	return nil
}

// ID identifies the terms by their content.
func (t Terms) ID() wire.Digest { return wire.Hash("terms", wire.Encode(t)) }

// VenueRole is the role of a device's key half.
func VenueRole() wire.Digest { return wire.Hash("role/venue") }

// ProviderRole is the role of the provider's half, for one device of one venue.
func ProviderRole(venue VenueID, venueHalf sealed.Half) wire.Digest {
	return wire.Hash("role/provider", venue[:], venueHalf[:])
}

// CheckK says whether k is a group size that terms may have.
func CheckK(k int) error {
	if k < MinK || k > MaxK {
		return fmt.Errorf("k is %d, and must be from %d to %d", k, MinK, MaxK)
	}
	return nil
}

// VerifiedTerms make sense, and both their key halves are proved. Who wrote
// them is a matter for the card or the record that they came in.
type VerifiedTerms struct {
	Terms
	id  wire.Digest
	key *sealed.Key
}

// Verify checks the terms in themselves.
func (t Terms) Verify() (*VerifiedTerms, error) {
	if t.Version < TermsVersion || t.Version > NewestTerms {
		return nil, wire.TooNew(fmt.Errorf("terms of version %d: update this program", t.Version))
	}
	for _, err := range []error{t.checkVersion(), CheckK(t.K), CheckSuite(t.Suite, t.Paper), t.Schema.Validate()} {
		if errors.Is(err, schema.ErrUnknownKind) {
			err = wire.TooNew(err)
		}
		if err != nil {
			return nil, fmt.Errorf("terms: %w", err)
		}
	}
	venue, err := t.VenueHalf.Verify(VenueRole())
	if err != nil {
		return nil, fmt.Errorf("the venue's %w", err)
	}
	provider, err := t.ProviderHalf.Verify(ProviderRole(t.Venue, t.VenueHalf))
	if err != nil {
		return nil, fmt.Errorf("the provider's %w", err)
	}
	key, err := sealed.Join(venue, provider)
	if err == nil && t.Version >= TermsVersion2 {
		key, err = key.Compact(t.Schema.Sizes(), t.K+MaxLate)
	}
	if err != nil {
		return nil, err
	}
	return &VerifiedTerms{Terms: t, id: t.ID(), key: key}, nil
}

// checkVersion refuses clauses that the terms' version lacks, or needs and has not.
func (t Terms) checkVersion() error {
	switch {
	case t.Version == TermsVersion && (t.Level != "" || t.Place != nil || t.DayStart != 0 || !t.Schema.FromProfile()):
		return errors.New("they are of version 1, but have a clause of version 2")
	case t.Version == TermsVersion:
		return nil
	case t.DayStart < pass.EarliestDayStart || t.DayStart > pass.LatestDayStart:
		return fmt.Errorf("no day begins %d minutes from midnight UTC", t.DayStart)
	case (t.Place != nil) != t.Schema.NeedsPlace():
		return errors.New("they must give a place if they ask for a distance, and only then")
	case t.Place != nil:
		return cmp.Or(t.Level.Check(), t.Place.Validate())
	}
	return t.Level.Check()
}

// ID identifies the terms by their content.
func (t *VerifiedTerms) ID() wire.Digest { return t.id }

// Key is the tally key: the venue's half, then the provider's. From version 2 on,
// its ballots are compact, and it takes only the schema's shape.
func (t *VerifiedTerms) Key() *sealed.Key { return t.key }

// CheckGroup says whether a cycle of so many guests may be opened.
func (t *VerifiedTerms) CheckGroup(guests int) error {
	if guests < t.K || guests > t.K+MaxLate {
		return fmt.Errorf("a group of %d guests, where the terms need %d to %d", guests, t.K, t.K+MaxLate)
	}
	return nil
}
