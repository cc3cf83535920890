package session

import (
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// The kinds of the messages of a punch. Only an Opening with Punches allows them.
//
//	guest  Attend           in place of Commit, whatever the guest has come for
//	venue  Welcome          after Spoter
//
//	guest  Present          for the punch alone
//	venue  Punched
//
//	guest  Proceed          or for a check-in, which runs as ever up to Done
//	guest  PresentLinked    unless the guest holds today's punch
//	venue  Punched
const (
	KindAttend wire.Kind = KindRecommit + 1 + iota
	KindWelcome
	KindProceed
	KindPresent
	KindPresentLinked
	KindPunched
)

// Attend is the Commit of a guest who waits for a Welcome after Spoter.
type Attend spoter.Commitments

// An Arrival is the device's word that a day tag passed Spoter in a session. Until a guest
// has it, whoever listens may be a relay, and must not see what the guest has come for.
type Arrival struct {
	Session wire.Digest      `cbor:"1,keyasint"`
	Stamp   submission.Stamp `cbor:"2,keyasint"`
}

// Label implements wire.Document.
func (Arrival) Label() string { return "arrival" }

// Welcome asks the guest for Present or Proceed.
type Welcome struct {
	Arrival wire.Signed[Arrival] `cbor:"1,keyasint"`
}

// Proceed starts the check-in.
type Proceed struct{}

// Present asks for a punch. Its showing is for the day tag, under the PunchContext.
type Present struct {
	Card    punch.Blinded `cbor:"1,keyasint"`
	Showing pass.Showing  `cbor:"2,keyasint"`
}

// PresentLinked asks for a punch after Done. The check-in has shown the pass, so a second
// link between its two tags, under the PunchContext, spares both sides a showing.
type PresentLinked struct {
	Card punch.Blinded `cbor:"1,keyasint"`
	Link pass.Link     `cbor:"2,keyasint"`
}

// PunchContext binds a proof to a session and to the card that is presented in it.
func PunchContext(session wire.Digest, card punch.Blinded) []byte {
	digest := wire.Hash("session/punch", session[:], card[:])
	return digest[:]
}

// Punched says that the day's punch is on disk.
type Punched struct {
	Punch punch.Punch `cbor:"1,keyasint"`
}

// Kind implements wire.Message.
func (Attend) Kind() wire.Kind { return KindAttend }

// Kind implements wire.Message.
func (Welcome) Kind() wire.Kind { return KindWelcome }

// Kind implements wire.Message.
func (Proceed) Kind() wire.Kind { return KindProceed }

// Kind implements wire.Message.
func (Present) Kind() wire.Kind { return KindPresent }

// Kind implements wire.Message.
func (PresentLinked) Kind() wire.Kind { return KindPresentLinked }

// Kind implements wire.Message.
func (Punched) Kind() wire.Kind { return KindPunched }
