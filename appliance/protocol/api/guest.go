package api

import (
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Passes enrols a guest, renews a guest's passes, and restores them on a new
// phone. The same request always gets the same grants.
var Passes = Route[PassRequest, PassResponse]{"/v1/guest/passes", 2 << 10}

// A PassRequest is signed by the account key that it names.
type PassRequest struct {
	Account wire.PublicKey         `cbor:"1,keyasint"`
	Claim   wire.Signed[PassClaim] `cbor:"2,keyasint"`
}

// A PassClaim asks for passes on a commitment. An account's first commitment is
// the only one that is ever signed for it.
type PassClaim struct {
	Commitment pass.Commitment `cbor:"1,keyasint"`
	// Token is the invite's, and is needed until the account is enrolled.
	Token *trust.Token `cbor:"2,keyasint,omitempty"`
}

// Label implements wire.Document.
func (PassClaim) Label() string { return "pass claim" }

// A PassResponse holds grants for this month and the next, by the provider's
// clock. Last month's comes third, while some venue's day is still in it.
type PassResponse struct {
	Grants []pass.Grant `cbor:"1,keyasint"`
}
