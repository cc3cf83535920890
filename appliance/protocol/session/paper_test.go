package session

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
	"github.com/spotr-project/spotr/appliance/protocol/paper/zkctr"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

var paperLayouts = map[string][]byte{
	"[1, 9, {}]": wire.Pack(Queue{}),
	"[1, 10, {1: {1: 0, 2: <48>, 3: <336>}}]":                                              wire.Pack(Join{}),
	"[1, 11, {1: {1: <0>, 2: <64>}, 2: <1>, 3: {1: <0>, 2: <64>}, 4: <32>}]":               wire.Pack(Chain{Counters: []byte{0}}),
	"[1, 12, {1: {1: {1: <0>, 2: <64>}, 2: <32>, 3: {1: 0, 2: <48>, 3: <336>}}, 2: <64>}]": wire.Pack(Claim{}),
	"[1, 13, {1: <0>}]":                             wire.Pack(Grant{}),
	"[1, 14, {1: <0>, 2: <0>, 3: [<32>], 4: <64>}]": wire.Pack(Update{Commitments: make([]wire.Digest, 1)}),
	"[1, 15, {1: <16>, 2: <32>}]":                   wire.Pack(Reveal{}),
	"[1, 16, {1: [{1: <2>, 2: <1>}]}]":              wire.Pack(Proof{[]zkctr.Response{{Numbers: []byte{0, 0}, Places: []byte{0}}}}),

	"{1: <32>, 2: <16>, 3: {1: <1>, 2: <0>, 3: 17}}":      wire.Encode(paper.CycleKey{Key: benaloh.PublicKey{N: []byte{0}, R: 17}}),
	"{1: <32>, 2: <16>, 3: 9, 4: <16>, 5: <32>}":          wire.Encode(paper.Token{UnixMilli: 9}),
	"{1: <32>, 2: <16>, 3: <48>, 4: <0>}":                 wire.Encode(paper.Share{}),
	"{1: {1: <0>, 2: <64>}, 2: [9], 3: <0>}":              wire.Encode(paper.Evidence{Counts: []uint32{9}}),
	"{1: 2048, 2: 40}":                                    wire.Encode(card.DefaultPaper()),
	"{1: {1: <16>, 2: <32>, 3: <16>}, 2: [<48>], 3: <0>}": wire.Encode(api.CloseRequest{Tags: make([]pass.Tag, 1)}),
}

func TestKnownPaperLayouts(t *testing.T) {
	for want, data := range paperLayouts {
		if got := layout(data); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAnUpdatesContextCoversAllButItsLink(t *testing.T) {
	plain := Update{}.Context(wire.Digest{})
	for name, context := range map[string][]byte{
		"session":     Update{}.Context(wire.Digest{1}),
		"share":       Update{SealedShare: []byte{1}}.Context(wire.Digest{}),
		"counters":    Update{Counters: []byte{1}}.Context(wire.Digest{}),
		"commitments": Update{Commitments: make([]wire.Digest, 1)}.Context(wire.Digest{}),
		"link":        Update{Link: pass.Link{1}}.Context(wire.Digest{}),
	} {
		if bytes.Equal(context, plain) != (name == "link") {
			t.Errorf("the %s is treated wrongly", name)
		}
	}
}

func paperTerms(buckets, bits, rounds int) card.Terms {
	dimension := schema.Dimension{Kind: schema.Categories, Values: make([]string, buckets-1)}
	return card.Terms{Schema: schema.Schema{Dimensions: []schema.Dimension{dimension}}, Paper: card.PaperParams{Bits: bits, Rounds: rounds}}
}

func TestProofSizeBoundsARealProof(t *testing.T) {
	s := zkctr.Statement{Layout: zkctr.Layout{Key: must.Get(benaloh.GenerateKey(256, 17)).Key, Shape: []int{5}}}
	s.Before = s.Initial()
	after, w, err := s.Increment(s.Before, []int{1})
	s.After = must.Get(after, err)
	var c zkctr.Challenge // The bit 0 has the longer answer.
	frame := wire.Pack(Proof{must.Get(must.Get(zkctr.NewProver(s, w, 40, c.Pledge())).Respond(c))})
	if bound := paper.ProofSize(paperTerms(5, 256, 40)); len(frame) > bound || len(frame) < bound*9/10 {
		t.Errorf("a frame of %d bytes, and a bound of %d", len(frame), bound)
	}
}

func TestPaperMessagesFitAtTheLargestTerms(t *testing.T) {
	const size, buckets = 3072 / 8, schema.MaxBuckets
	terms, counters := paperTerms(buckets, 8*size, zkctr.MaxRounds), make([]byte, 2*buckets*size)
	key := wire.Sign(provider, paper.CycleKey{Key: benaloh.PublicKey{N: make([]byte, size), Y: make([]byte, size), R: 65537}})
	token := wire.Sign(device, paper.Token{UnixMilli: math.MaxInt64})
	share := wire.Sign(provider, paper.Share{Values: make([]byte, (size/2+30)/31*32)})
	request := paper.Request{Token: token, ReplyKey: [32]byte{9}, Showing: pass.Showing{Month: math.MaxUint32}}
	responses := slices.Repeat([]zkctr.Response{{Numbers: make([]byte, 4*buckets*size), Places: make([]byte, buckets)}}, zkctr.MaxRounds)
	frame := MaxPaperFrame(terms)
	for name, c := range map[string]struct {
		data  []byte
		limit int64
	}{
		"Join":   {wire.Pack(Join{request.Showing}), MaxFrame},
		"Chain":  {wire.Pack(Chain{Key: key, Counters: counters, Token: token}), frame},
		"Claim":  {wire.Pack(Claim{Request: request}), MaxFrame},
		"Grant":  {wire.Pack(Grant{must.Get(request.Seal(share))}), MaxFrame},
		"Update": {wire.Pack(Update{SealedShare: must.Get(request.Seal(share)), Counters: counters, Commitments: make([]wire.Digest, zkctr.MaxRounds)}), frame},
		"Proof":  {wire.Pack(Proof{responses}), int64(paper.ProofSize(terms))},
		"Setup":  {wire.Encode(api.CycleRef{}), api.Setup.MaxRequest},
		"Share":  {wire.Encode(api.ShareRequest{Request: request}), api.Share.MaxRequest},
		"Close":  {wire.Encode(api.CloseRequest{Tags: make([]pass.Tag, card.MaxK), Counters: counters}), api.Close.MaxRequest},
	} {
		if int64(len(c.data)) > c.limit {
			t.Errorf("%s has %d bytes, over its limit of %d", name, len(c.data), c.limit)
		}
	}
}

func FuzzPaperMessages(f *testing.F) {
	for _, seed := range paperLayouts {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, check := range []func(*testing.T, []byte){
			repack[Queue], repack[Join], repack[Chain], repack[Claim], repack[Grant], repack[Update], repack[Reveal], repack[Proof],
		} {
			check(t, data)
		}
		if e, err := wire.Decode[paper.Evidence](data); err == nil && !bytes.Equal(wire.Encode(e), data) {
			t.Error("a second encoding of evidence")
		}
	})
}
