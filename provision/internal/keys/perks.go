package keys

import (
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Perk returns the secret of one of a venue's perks. No device is in it, so cards outlast one.
func (k *Keys) Perk(venue card.VenueID, salt [16]byte) punch.Seed {
	return punch.Seed(wire.Hash("provider/perk", k.file.Tally, venue[:], salt[:]))
}

// MAC vouches for a message that the provider hands out and later reads back. Each purpose
// has a key of its own.
func (k *Keys) MAC(purpose string, message []byte) wire.Digest {
	return wire.Hash("provider/mac", k.file.Tally, []byte(purpose), message)
}
