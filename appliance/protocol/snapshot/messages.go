package snapshot

import (
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// The kinds of message. Those below 64 belong to check-ins.
const (
	kindEnd wire.Kind = 64 + iota
	kindInvitation
	kindJoin
	kindWaiting
	kindCall
	kindNonce
	kindLineup
	kindMember
	kindRoster
	kindVote
	kindVotes
	kindReady
	kindRelease
	kindShare
	kindShares
)

// An invitationMsg is the collector's first message on every connection.
type invitationMsg struct {
	Terms     Terms    `cbor:"1,keyasint"`
	Challenge [32]byte `cbor:"2,keyasint"`
}

// A joinMsg consents, and shows a pass of the issuer Key. Its scope has the
// neighbour's own Nonce in it, so the tag says nothing about who this is.
type joinMsg struct {
	Key     pass.IssuerKey `cbor:"1,keyasint"`
	Nonce   [32]byte       `cbor:"2,keyasint"`
	Showing pass.Showing   `cbor:"3,keyasint"`
}

// waitingMsg says that no round is under way for this neighbour, and how many have
// joined.
type waitingMsg struct {
	Joined uint16 `cbor:"1,keyasint"`
}

// A callMsg starts a round, and voids any earlier one.
type callMsg struct{}

// A nonceMsg is fresh for each round.
type nonceMsg struct {
	Nonce [32]byte `cbor:"1,keyasint"`
}

// A lineupMsg is every member's nonce. Later lists keep its order.
type lineupMsg struct {
	Nonces [][32]byte `cbor:"1,keyasint"`
}

// A memberMsg is a pass shown under the lineup, vouching for a key half.
type memberMsg struct {
	Showing pass.Showing `cbor:"1,keyasint"`
	Half    sealed.Half  `cbor:"2,keyasint"`
}

// A rosterMsg has one member for each nonce.
type rosterMsg struct {
	Members []memberMsg `cbor:"1,keyasint"`
}

// A voteMsg is a member's ballot. Both of its proofs cover the roster.
type voteMsg struct {
	Ballot sealed.Ballot `cbor:"1,keyasint"`
	// Signature is the member's key half, proved anew for the roster and the ballot.
	// That is a Schnorr signature, and far cheaper to check than a second showing.
	Signature sealed.Half `cbor:"2,keyasint"`
}

// votesMsg has one vote for each member.
type votesMsg struct {
	Votes []voteMsg `cbor:"1,keyasint"`
}

// readyMsg says that a member has checked the votes. Checking is the slowest step,
// and a drop-out during it must not cost the others their shares.
type readyMsg struct{}

// releaseMsg asks for the share. No round follows it.
type releaseMsg struct{}

// A shareMsg is a member's part of the decryption of the sum.
type shareMsg struct {
	Share sealed.Share `cbor:"1,keyasint"`
}

// sharesMsg has one share for each member.
type sharesMsg struct {
	Shares []sealed.Share `cbor:"1,keyasint"`
}

// A Reason says why a collector sent a neighbour away. It is an error, for
// errors.Is. A neighbour must expect reasons that it does not know.
type Reason string

// The reasons for an End.
const (
	Malformed Reason = "malformed"
	BadPass   Reason = "bad-pass"
	BadProof  Reason = "bad-proof"
	Duplicate Reason = "duplicate"
	TimedOut  Reason = "timed-out"
	Over      Reason = "over"
	Spoiled   Reason = "spoiled"
)

func (r Reason) Error() string { return wire.Printable(string(r)) }

// An End is a collector's last message to a neighbour who gets no result.
type End struct {
	Reason Reason `cbor:"1,keyasint"`
	Detail string `cbor:"2,keyasint"`
}

func end(reason Reason, err error) *End { return &End{reason, wire.Printable(err.Error())} }

func (e *End) Error() string {
	return wire.Printable(fmt.Sprintf("the collector says (%s): %s", string(e.Reason), e.Detail))
}

func (e *End) Unwrap() error { return e.Reason }

// parseFrame reads a collector's frame, and returns an *End as the error.
func parseFrame(data []byte) (wire.Frame, error) {
	frame, err := wire.ParseFrame(data)
	if err != nil && !errors.Is(err, wire.ErrVersion) || frame.Kind != kindEnd {
		return frame, err
	}
	e, err := wire.Unpack[End](frame)
	if err != nil {
		return wire.Frame{}, err
	}
	return wire.Frame{}, &e
}

// A VerifiedInvitation has terms that make sense.
type VerifiedInvitation struct {
	*VerifiedTerms
	challenge [32]byte
}

// ParseInvitation reads and checks a collector's first frame.
func ParseInvitation(data []byte) (VerifiedInvitation, error) {
	frame, err := parseFrame(data)
	if err != nil {
		return VerifiedInvitation{}, err
	}
	// Decoding is strict: nobody should consent to terms with a clause they cannot read.
	invitation, err := wire.Unpack[invitationMsg](frame)
	if errors.Is(err, wire.ErrMalformed) {
		err = fmt.Errorf("the collector's invitation is damaged or newer than this program (try updating it): %w", err)
	}
	if err != nil {
		return VerifiedInvitation{}, err
	}
	terms, err := invitation.Terms.Verify()
	if err != nil {
		return VerifiedInvitation{}, fmt.Errorf("the collector's terms: %w", err)
	}
	return VerifiedInvitation{terms, invitation.Challenge}, nil
}
