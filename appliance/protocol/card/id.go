package card

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"strings"
)

// VenueID names a venue for life, across changes of device.
type VenueID [16]byte

// CycleID names one group of guests at a venue.
type CycleID [16]byte

// NewVenueID returns a random id.
func NewVenueID() (id VenueID) {
	rand.Read(id[:])
	return id
}

// NewCycleID returns a random id.
func NewCycleID() (id CycleID) {
	rand.Read(id[:])
	return id
}

func (id VenueID) String() string { return hex.EncodeToString(id[:]) }
func (id CycleID) String() string { return hex.EncodeToString(id[:]) }

// ParseVenueID reads the form that String writes.
func ParseVenueID(text string) (VenueID, error) {
	data, err := hex.DecodeString(strings.TrimSpace(text))
	if err != nil || len(data) != len(VenueID{}) {
		return VenueID{}, fmt.Errorf("%.40q is not a venue id: expected 32 hexadecimal digits", text)
	}
	return VenueID(data), nil
}
