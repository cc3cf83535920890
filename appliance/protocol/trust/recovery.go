package trust

import (
	"crypto/ed25519"
	"crypto/rand"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A RecoveryCode is a guest's one secret. Everything else that the guest holds
// is derived from it or can be fetched again with it.
type RecoveryCode [16]byte

// NewRecoveryCode returns a random code.
func NewRecoveryCode() (c RecoveryCode) {
	rand.Read(c[:])
	return c
}

// Text returns the secret as eight groups of four characters.
func (c RecoveryCode) Text() string {
	var groups []string
	for text := strings.ToUpper(spell("recovery code", c[:])); text != ""; text = text[4:] {
		groups = append(groups, text[:4])
	}
	return strings.Join(groups, "-")
}

// String hides the secret from logs.
func (RecoveryCode) String() string { return "(recovery code)" }

// ParseRecoveryCode reads a code as a person would type it.
func ParseRecoveryCode(text string) (RecoveryCode, error) {
	data, err := read("recovery code", text, len(RecoveryCode{}))
	if err != nil {
		return RecoveryCode{}, err
	}
	return RecoveryCode(data), nil
}

// HolderSeed is the seed of the guest's pass secret and blind at one provider.
func (c RecoveryCode) HolderSeed(provider Anchor) [32]byte {
	return wire.Hash("guest/holder", c[:], provider.Signing[:])
}

// DrawKey decides the guest's deniable replies. It does not depend on the provider, who
// could otherwise get new draws by changing its key.
func (c RecoveryCode) DrawKey() [32]byte { return wire.Hash("guest/draw", c[:]) }

// AccountKey signs the guest's requests to one provider. No venue ever sees it.
func (c RecoveryCode) AccountKey(provider Anchor) ed25519.PrivateKey {
	seed := wire.Hash("guest/account", c[:], provider.Signing[:])
	return ed25519.NewKeyFromSeed(seed[:])
}
