package api

import (
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// The routes of a device. All can be repeated safely.
//
// Time needs no certificate. Enroll and Renew take any certificate, however old
// or self-signed, since the handshake proves the key in it. The rest need a
// current one from the fleet's CA.
var (
	Time    = Route[TimeRequest, wire.Signed[Timestamp]]{"/v1/time", 256}
	Enroll  = Route[EnrollRequest, Credential]{"/v1/device/enroll", 2 << 10}
	Renew   = Route[Empty, Credential]{"/v1/device/renew", 256}
	Sync    = Route[SyncRequest, SyncResponse]{"/v1/device/sync", 8 << 10}
	Open    = Route[OpenRequest, OpenResponse]{"/v1/device/open", 48 << 20}
	Publish = Route[record.Record, Empty]{"/v1/device/publish", 1 << 20}
	Abandon = Route[AbandonRequest, Empty]{"/v1/device/abandon", 2 << 10}
)

// TimeRequest carries a fresh nonce, so that an old answer cannot be replayed.
type TimeRequest struct {
	Nonce [32]byte `cbor:"1,keyasint"`
}

// A Timestamp is the provider's time on answering a nonce.
type Timestamp struct {
	Nonce     [32]byte `cbor:"1,keyasint"`
	UnixMilli int64    `cbor:"2,keyasint"`
}

// Label implements wire.Document.
func (Timestamp) Label() string { return "time" }

// EnrollRequest gives a device's public keys, but for its Ed25519 TLS key, which
// is that of its certificate.
type EnrollRequest struct {
	Token   trust.Token    `cbor:"1,keyasint"`
	Signing wire.PublicKey `cbor:"2,keyasint"`
	Half    sealed.Half    `cbor:"3,keyasint"`
}

// A Credential is a device's venue and its certificate, in DER.
type Credential struct {
	Venue       card.VenueID `cbor:"1,keyasint"`
	Certificate []byte       `cbor:"2,keyasint"`
}

// SyncRequest asks for fresh cards.
type SyncRequest struct {
	Venue card.VenueID `cbor:"1,keyasint"`
	// OpenTerms are the terms of the cycle that is open, if there is one.
	OpenTerms *wire.Digest `cbor:"2,keyasint,omitempty"`
	// Version is the firmware's.
	Version   string    `cbor:"3,keyasint"`
	Heartbeat Heartbeat `cbor:"4,keyasint,omitzero"`
	// Compatible names the kind of image. It is empty if the device takes no updates.
	Compatible string `cbor:"5,keyasint,omitempty"`
	// NewestTerms is the highest version of terms that the device reads. Zero means 1.
	NewestTerms uint8 `cbor:"6,keyasint,omitempty"`
	// Punches says that the device can punch cards. No other is told of a perk.
	Punches bool `cbor:"7,keyasint,omitempty"`
}

// A Heartbeat says how a device is doing. Nothing in it changes when one guest
// checks in.
type Heartbeat struct {
	// State is the LED's: ready, offline, starting, needs setup or fault.
	State string `cbor:"1,keyasint"`
	// Code and Problem name the worst root cause, for programs and for people.
	Code    string `cbor:"2,keyasint,omitempty"`
	Problem string `cbor:"3,keyasint,omitempty"`
	// Queued counts the closed cycles that are still to be sent.
	Queued int `cbor:"4,keyasint,omitempty"`
	// Quarters is how full the open cycle was when last sampled, 0 to 3. That is at each
	// start that no update caused, and then every 24 hours.
	Quarters int `cbor:"5,keyasint,omitempty"`
}

// SyncResponse renews a venue's cards.
type SyncResponse struct {
	// Card has the terms that the next cycle must use.
	Card card.Signed `cbor:"1,keyasint"`
	// OpenCard has the request's OpenTerms, if those are older terms of this device.
	OpenCard *card.Signed `cbor:"2,keyasint,omitempty"`
	// Update is the bundle that the device should install, if there is one.
	Update *Update `cbor:"3,keyasint,omitempty"`
	// Host is the name by which phones reach the device. It is empty if the provider
	// obtains no certificates.
	Host string `cbor:"4,keyasint,omitempty"`
	// PerkSeed is the secret of the cards' perk, while that runs or is about to.
	PerkSeed *punch.Seed `cbor:"5,keyasint,omitempty"`
}

// A CycleRef names a cycle and the terms that it was filled under.
type CycleRef struct {
	Venue card.VenueID `cbor:"1,keyasint"`
	Terms wire.Digest  `cbor:"2,keyasint"`
	Cycle card.CycleID `cbor:"3,keyasint"`
}

// OpenRequest is a frozen cycle of the sealed suite, sorted by cycle tag.
type OpenRequest struct {
	Ref   CycleRef                `cbor:"1,keyasint"`
	Batch []submission.Submission `cbor:"2,keyasint"`
}

// OpenResponse is the sum that the provider made of a batch, and its share of
// the decryption. The share's context is the digest of the signed tally.
type OpenResponse struct {
	Tally wire.Signed[record.Tally] `cbor:"1,keyasint"`
	Share sealed.Share              `cbor:"2,keyasint"`
}

// AbandonRequest reports a cycle that will never be published. Its terms may be
// those of an earlier device of the venue.
type AbandonRequest struct {
	Ref    CycleRef `cbor:"1,keyasint"`
	Guests int      `cbor:"2,keyasint"`
	Reason string   `cbor:"3,keyasint"`
}
