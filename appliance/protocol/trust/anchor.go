package trust

import (
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// An Anchor is a provider's two public keys, which people know as the provider
// key. Guests and devices pin it when they enrol.
type Anchor struct {
	// Signing signs cards, tallies and the time.
	Signing wire.PublicKey
	// CA is the fleet CA's P-256 key as a compressed point.
	CA [33]byte
}

const anchorSize = len(Anchor{}.Signing) + len(Anchor{}.CA)

func (a Anchor) bytes() []byte { return slices.Concat(a.Signing[:], a.CA[:]) }

func anchorFrom(data []byte) Anchor {
	return Anchor{Signing: wire.PublicKey(data[:32]), CA: [33]byte(data[32:anchorSize])}
}

// String returns the form that ParseAnchor reads.
func (a Anchor) String() string { return spell("provider key", a.bytes()) }

// ParseAnchor reads a provider key.
func ParseAnchor(text string) (Anchor, error) {
	data, err := read("provider key", text, anchorSize)
	if err != nil {
		return Anchor{}, err
	}
	return anchorFrom(data), nil
}
