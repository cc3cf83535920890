// Package session defines the messages of a check-in, in the order they are
// sent over one WebSocket:
//
//	guest  Hello
//	venue  Offer            the guest reads it, and consents or leaves
//	guest  Commit
//	venue  Challenge        Spoter: up to 32 timed rounds
//	guest  Answer
//	venue  Ask              again, if the cycle is frozen before Submit arrives
//	guest  Submit
//	venue  Done
//
// The venue may send a Refusal in place of any of its messages, and then closes.
// Terms of version 2 add [Recall] and [More], and a device that punches cards [Attend].
package session

import (
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/spoter"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// Routes of an appliance.
const (
	CheckInPath = "/v1/checkin"
	StatsPath   = "/v1/stats"
	RecordsPath = "/v1/records"
	// WithEstimates, as the query of StatsPath, says that the reader tells an estimate from
	// a count. Totals that are estimated go to no other reader.
	WithEstimates = "estimates"
)

const (
	// MaxFrame bounds a frame. The largest ballot and the largest card both fit.
	MaxFrame = 64 << 10
	// MaxAsks bounds how many cycles one session may be asked to submit to.
	MaxAsks = 3
)

// The kinds of message.
const (
	KindRefusal wire.Kind = iota
	KindHello
	KindOffer
	KindCommit
	KindChallenge
	KindAnswer
	KindAsk
	KindSubmit
	KindDone
)

// Hello opens a session.
type Hello struct {
	Nonce [32]byte `cbor:"1,keyasint"`
}

// Offer says who is asking, for what, and in which cycle.
type Offer struct {
	Card    card.Signed          `cbor:"1,keyasint"`
	Opening wire.Signed[Opening] `cbor:"2,keyasint"`
}

// Commit starts Spoter with the day tag and a commitment for each round, or under
// Brief terms for the first alone.
type Commit spoter.Commitments

// Challenge starts a timed round.
type Challenge spoter.Challenge

// Answer ends a timed round.
type Answer struct {
	Z spoter.Answer `cbor:"1,keyasint"`
}

// Ask tells a guest who passed Spoter which cycle to submit to.
type Ask struct {
	Turn wire.Signed[Turn] `cbor:"1,keyasint"`
}

// Submit is the sealed suite's submission. Only the venue sees Link, which shows
// that the cycle tag and the day tag share a secret.
type Submit struct {
	Submission submission.Submission `cbor:"1,keyasint"`
	Link       pass.Link             `cbor:"2,keyasint"`
}

// Done says that the check-in is on disk.
type Done struct {
	Receipt wire.Signed[Receipt] `cbor:"1,keyasint"`
	// Repeat is set if the cycle held this tag already.
	Repeat bool `cbor:"2,keyasint"`
}

// Kind implements wire.Message.
func (Hello) Kind() wire.Kind { return KindHello }

// Kind implements wire.Message.
func (Offer) Kind() wire.Kind { return KindOffer }

// Kind implements wire.Message.
func (Commit) Kind() wire.Kind { return KindCommit }

// Kind implements wire.Message.
func (Challenge) Kind() wire.Kind { return KindChallenge }

// Kind implements wire.Message.
func (Answer) Kind() wire.Kind { return KindAnswer }

// Kind implements wire.Message.
func (Ask) Kind() wire.Kind { return KindAsk }

// Kind implements wire.Message.
func (Submit) Kind() wire.Kind { return KindSubmit }

// Kind implements wire.Message.
func (Done) Kind() wire.Kind { return KindDone }
