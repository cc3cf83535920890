package api

import "github.com/spotr-project/spotr/appliance/protocol/wire"

// MaxBundle bounds the size of an update bundle, in bytes.
const MaxBundle = 1 << 30

// The routes of an update. Both need a current certificate, and can be repeated
// safely.
var (
	UpdateChunk  = Route[ChunkRequest, Chunk]{"/v1/device/update/chunk", 256}
	UpdateReport = Route[UpdateFailure, Empty]{"/v1/device/update/report", 4 << 10}
)

// An Update is a RAUC bundle that a device should install. Its digest guards the
// download alone: whether to trust it is for RAUC to say.
type Update struct {
	Version string `cbor:"1,keyasint"`
	// Digest is the SHA-256 of the whole file.
	Digest wire.Digest `cbor:"2,keyasint"`
	Size   int64       `cbor:"3,keyasint"`
}

// ChunkRequest asks for part of the bundle that the caller is being offered.
type ChunkRequest struct {
	Digest wire.Digest `cbor:"1,keyasint"`
	Offset int64       `cbor:"2,keyasint"`
}

// A Chunk is at least one byte of a bundle, from the offset asked for.
type Chunk struct {
	Data []byte `cbor:"1,keyasint"`
}

// An UpdateOutcome is how an update failed.
type UpdateOutcome string

// The outcomes. After either, a device never tries that bundle again.
const (
	// UpdateRefused: the bundle was not installed.
	UpdateRefused UpdateOutcome = "refused"
	// UpdateRolledBack: it was installed, and the bootloader fell back from it.
	UpdateRolledBack UpdateOutcome = "rolled-back"
)

// An UpdateFailure tells the provider why a device does not run a bundle.
type UpdateFailure struct {
	Digest  wire.Digest   `cbor:"1,keyasint"`
	Outcome UpdateOutcome `cbor:"2,keyasint"`
	Reason  string        `cbor:"3,keyasint"`
}
