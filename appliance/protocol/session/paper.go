package session

import (
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/paper/zkctr"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// The kinds of the paper suite's messages. After Spoter they run:
//
//	venue  Queue
//	guest  Join             then waits for its turn
//	venue  Ask, Chain
//	guest  Claim            forwarded to the provider
//	venue  Grant
//	guest  Update
//	venue  Reveal
//	guest  Proof
//	venue  Done
const (
	KindQueue wire.Kind = KindDone + 1 + iota
	KindJoin
	KindChain
	KindClaim
	KindGrant
	KindUpdate
	KindReveal
	KindProof
)

// Queue says that the chain takes one guest at a time.
type Queue struct{}

// Join shows a pass for the day tag, so that nobody without one can hold up the
// queue. Its header is JoinHeader.
type Join struct {
	Showing pass.Showing `cbor:"1,keyasint"`
}

// JoinHeader binds a Join to its session.
func JoinHeader(session wire.Digest) []byte {
	digest := wire.Hash("session/join", session[:])
	return digest[:]
}

// Chain hands the guest the latest counter set.
type Chain struct {
	Key      wire.Signed[paper.CycleKey] `cbor:"1,keyasint"`
	Counters []byte                      `cbor:"2,keyasint"`
	Token    wire.Signed[paper.Token]    `cbor:"3,keyasint"`
	Pledge   wire.Digest                 `cbor:"4,keyasint"`
}

// Claim is the guest's request for a share, with the link between its two tags.
type Claim struct {
	Request paper.Request `cbor:"1,keyasint"`
	Link    pass.Link     `cbor:"2,keyasint"`
}

// Grant is the provider's answer, which only the guest can read.
type Grant struct {
	Sealed []byte `cbor:"1,keyasint"`
}

// Update is the guest's share, sealed to the token's key, the next counter set and
// ZK-CTR's commitments. Link, under Context, keeps anyone on the path from swapping
// them.
type Update struct {
	SealedShare []byte        `cbor:"1,keyasint"`
	Counters    []byte        `cbor:"2,keyasint"`
	Commitments []wire.Digest `cbor:"3,keyasint"`
	Link        pass.Link     `cbor:"4,keyasint"`
}

// Context covers the session and every field but Link.
func (u Update) Context(session wire.Digest) []byte {
	u.Link = pass.Link{}
	digest := wire.Hash("session/update", session[:], wire.Encode(u))
	return digest[:]
}

// Reveal opens the venue's pledge.
type Reveal zkctr.Challenge

// Proof is ZK-CTR's responses.
type Proof struct {
	Responses []zkctr.Response `cbor:"1,keyasint"`
}

// Kind implements wire.Message.
func (Queue) Kind() wire.Kind { return KindQueue }

// Kind implements wire.Message.
func (Join) Kind() wire.Kind { return KindJoin }

// Kind implements wire.Message.
func (Chain) Kind() wire.Kind { return KindChain }

// Kind implements wire.Message.
func (Claim) Kind() wire.Kind { return KindClaim }

// Kind implements wire.Message.
func (Grant) Kind() wire.Kind { return KindGrant }

// Kind implements wire.Message.
func (Update) Kind() wire.Kind { return KindUpdate }

// Kind implements wire.Message.
func (Reveal) Kind() wire.Kind { return KindReveal }

// Kind implements wire.Message.
func (Proof) Kind() wire.Kind { return KindProof }

// MaxPaperFrame bounds the frames of a guest's turn in the paper suite, which
// grow with the terms.
func MaxPaperFrame(terms card.Terms) int64 { return int64(MaxFrame + paper.ProofSize(terms)) }
