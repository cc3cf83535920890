package session

import (
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A Reason says why a venue ended a session. It is an error, for errors.Is. A
// guest must expect reasons that it does not know.
type Reason string

// The reasons for a refusal. None of them spends anything.
const (
	Malformed      Reason = "malformed"
	WrongVersion   Reason = "wrong-version"
	TimedOut       Reason = "timed-out"
	Busy           Reason = "busy"
	NotReady       Reason = "not-ready"
	NoProvider     Reason = "no-provider"
	WrongDay       Reason = "wrong-day"
	TooSlow        Reason = "too-slow"
	BadProof       Reason = "bad-proof"
	PassExpired    Reason = "pass-expired"
	AlreadyCounted Reason = "already-counted"
	AlreadyPunched Reason = "already-punched"
)

func (r Reason) Error() string { return wire.Printable(string(r)) }

// A Refusal is a venue's last message in a session that it gives up on. It is
// not signed, so a guest reports it and stores nothing because of it.
type Refusal struct {
	Reason Reason `cbor:"1,keyasint"`
	Detail string `cbor:"2,keyasint"`
}

// Refuse returns a refusal whose detail is the text of err.
func Refuse(reason Reason, err error) *Refusal {
	return &Refusal{Reason: reason, Detail: wire.Printable(err.Error())}
}

// Kind implements wire.Message.
func (Refusal) Kind() wire.Kind { return KindRefusal }

func (r *Refusal) Error() string {
	return wire.Printable(fmt.Sprintf("the venue refused (%s): %s", string(r.Reason), r.Detail))
}

func (r *Refusal) Unwrap() error { return r.Reason }
