package snapshot

import (
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Where a collector is found.
const (
	// Service is the DNS-SD type that it advertises.
	Service = "_spotr-snapshot._tcp"
	// Path is that of its WebSocket.
	Path = "/v1/snapshot"
)

// Limits that both sides keep to.
const (
	// MaxMembers bounds a roster.
	MaxMembers = 100
	// MaxFrame bounds the Invitation and whatever a neighbour sends.
	MaxFrame = 64 << 10
	// MaxBroadcast bounds a collector's other frames. It fits MaxMembers of the
	// largest ballot.
	MaxBroadcast = 4 << 20
	// StepTime is how long a collector waits for the replies to one message.
	StepTime = time.Minute
	// MaxWait bounds a collector's wait for neighbours. A round may start at its end.
	MaxWait = time.Hour
	// Rest is the least time between two shares of one participant.
	Rest = 15 * time.Minute
)

// Terms are what a collector asks. Nobody vouches for them.
type Terms struct {
	// ID is random, so that a consent holds for one snapshot.
	ID     [16]byte      `cbor:"1,keyasint"`
	Schema schema.Schema `cbor:"2,keyasint"`
	// Min is the smallest roster.
	Min int `cbor:"3,keyasint"`
	// Place is where distances are measured from.
	Place *schema.Place `cbor:"4,keyasint,omitempty"`
	// Level is left zero for exact counts, which every program can join. Whoever
	// reads a level knows compact ballots, so any level, Exact too, calls for those.
	Level deniable.Level `cbor:"5,keyasint,omitempty"`
}

// CheckMin reports whether n may be the Min of terms.
func CheckMin(n int) error {
	if n < card.MinK || n > MaxMembers {
		return fmt.Errorf("a snapshot's minimum is from %d to %d neighbours, not %d", card.MinK, MaxMembers, n)
	}
	return nil
}

// VerifiedTerms make sense, and are safe to print.
type VerifiedTerms struct {
	terms  Terms
	digest wire.Digest
}

// Verify checks terms from anywhere.
func (t Terms) Verify() (*VerifiedTerms, error) {
	if err := CheckMin(t.Min); err != nil {
		return nil, err
	}
	if err := t.Schema.Validate(); err != nil {
		return nil, err
	}
	if !t.Schema.FromProfile() {
		return nil, errors.New("a snapshot has no venue, so it can ask neither for visits nor a venue's own question")
	}
	if t.Level != "" {
		if err := t.Level.Check(); err != nil {
			return nil, err
		}
	}
	if t.Place != nil {
		if err := t.Place.Validate(); err != nil {
			return nil, err
		}
	} else if t.Schema.NeedsPlace() {
		return nil, errors.New("the schema asks for a distance, but there is no place to measure it from")
	}
	return &VerifiedTerms{t, wire.Hash("snapshot/terms", wire.Encode(t))}, nil
}

// Terms returns the terms, which the caller must not change.
func (v *VerifiedTerms) Terms() Terms { return v.terms }

// Digest differs for any two terms.
func (v *VerifiedTerms) Digest() wire.Digest { return v.digest }
