package api

import (
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// The routes of the paper suite. All need a device's certificate, and can be
// repeated safely.
var (
	Setup = Route[CycleRef, wire.Signed[paper.CycleKey]]{"/v1/device/paper/setup", 1 << 10}
	Share = Route[ShareRequest, ShareResponse]{"/v1/device/paper/share", 4 << 10}
	Close = Route[CloseRequest, wire.Signed[record.Tally]]{"/v1/device/paper/close", 256 << 10}
)

// ShareRequest is a guest's request, forwarded by the venue.
type ShareRequest struct {
	Ref     CycleRef      `cbor:"1,keyasint"`
	Request paper.Request `cbor:"2,keyasint"`
}

// ShareResponse is a signed share, encrypted to the guest.
type ShareResponse struct {
	Sealed []byte `cbor:"1,keyasint"`
}

// CloseRequest ends the issuing of a cycle's shares. Tags are those of the k
// guests in the chain, sorted, and Counters is its last counter set.
type CloseRequest struct {
	Ref      CycleRef   `cbor:"1,keyasint"`
	Tags     []pass.Tag `cbor:"2,keyasint"`
	Counters []byte     `cbor:"3,keyasint"`
}
