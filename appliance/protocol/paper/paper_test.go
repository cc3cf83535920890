package paper

import (
	"crypto/ed25519"
	"reflect"
	"slices"
	"testing"
	"testing/cryptotest"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
	"github.com/spotr-project/spotr/appliance/protocol/paper/shamir"
	"github.com/spotr-project/spotr/appliance/protocol/paper/zkctr"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

var signer = ed25519.NewKeyFromSeed(make([]byte, 32))

// newChain has three buckets, and a smaller modulus than terms allow.
func newChain(t *testing.T, k int) (*Chain, *benaloh.PrivateKey) {
	cryptotest.SetGlobalRandom(t, 1)
	terms := card.Terms{K: k, Schema: schema.Schema{Dimensions: []schema.Dimension{{Name: "pet", Kind: schema.Categories, Values: []string{"cat", "dog"}}}}}
	key := must.Get(benaloh.GenerateKey(128, BlockSize(terms)))
	layout := zkctr.Layout{Key: key.Key, Shape: terms.Schema.Sizes()}
	return &Chain{Layout: layout, Terms: &card.VerifiedTerms{Terms: terms}, provider: wire.PublicKeyOf(signer)}, key
}

// run returns every counter set of a chain, from C₀ on.
func run(c *Chain, choices []int) []zkctr.Set {
	sets := []zkctr.Set{c.Initial()}
	for i, choice := range choices {
		next, _, err := c.Increment(sets[i], []int{choice})
		sets = append(sets, must.Get(next, err))
	}
	return sets
}

func deal(key *benaloh.PrivateKey, k int) (shares []Share) {
	for i := range k {
		tag := pass.Tag{byte(i)}
		shares = append(shares, Share{Tag: tag, Values: must.Get(shamir.Deal(key.Factor(), k, [32]byte{}, tag[:])).Values})
	}
	return shares
}

func TestFault1KSharesAndTheChainShowEveryGuest(t *testing.T) {
	c, dealt := newChain(t, 5)
	choices := []int{1, 0, 2, 2, 1}
	sets, key := run(c, choices), must.Get(c.Reconstruct(deal(dealt, 5)))
	var read []int
	for i := range choices {
		for bucket := range 3 {
			if must.Get(key.Decrypt(sets[i+1][2*bucket])) != must.Get(key.Decrypt(sets[i][2*bucket])) {
				read = append(read, bucket)
			}
		}
	}
	if !slices.Equal(read, choices) {
		t.Errorf("read %v, want %v", read, choices)
	}
}

func TestFault2AUnanimousGroupDoesNotWrap(t *testing.T) {
	for _, k := range []int{16, 17, 256, 257, card.MaxK} {
		c, key := newChain(t, k)
		if got := must.Get(key.Decrypt(run(c, make([]int, k))[k][0])); int(got) != k {
			t.Errorf("%d guests read as %d", k, got)
		}
	}
	wide := schema.Schema{Dimensions: []schema.Dimension{{Kind: schema.Categories, Values: make([]string, 16)}}}
	if r := BlockSize(card.Terms{K: 5, Schema: wide}); r != 257 {
		t.Errorf("r = %d for the index 17", r)
	}
}

func TestPubStats(t *testing.T) {
	c, key := newChain(t, 5)
	last, shares := run(c, []int{1, 0, 1, 1, 0})[5], deal(key, 5)
	if got := must.Get(c.PubStats(shares, c.Encode(last))).Counts; !slices.Equal(got, []uint32{2, 3, 0}) {
		t.Errorf("got %v", got)
	}
	_, tooFew := c.PubStats(shares[:4], c.Encode(last))
	_, moved := c.PubStats(shares, c.Encode(slices.Concat(last[2:], last[:2])))
	_, short := c.PubStats(shares, c.Encode(last[2:]))
	shares[0].Values[0] ^= 1
	_, falseShare := c.PubStats(shares, c.Encode(last))
	for name, err := range map[string]error{"too few shares": tooFew, "moved counters": moved, "a short set": short, "a false share": falseShare} {
		if err == nil {
			t.Errorf("%s: opened", name)
		}
	}
}

func TestAShareReachesOneGuestAndHoldsForOneTagAndCycle(t *testing.T) {
	c, _ := newChain(t, 5)
	holder := pass.NewHolder([32]byte{1})
	p := must.Get(holder.Accept(must.Get(pass.NewIssuer([32]byte{2}, 1).Issue(holder.Commit(), pass.NewEntropy()))))
	claim, other := must.Get(c.Claim(p, wire.Sign(signer, Token{}))), must.Get(c.Claim(p, wire.Sign(signer, Token{})))
	tag := claim.Request.Showing.Tag
	share := Share{Tag: tag, Values: []byte{1}}
	sealed := must.Get(claim.Request.Seal(wire.Sign(signer, share)))
	if got := must.Get(c.CheckShare(must.Get(claim.Open(sealed)), tag)); !reflect.DeepEqual(got, share) {
		t.Errorf("got %v", got)
	}

	check := func(key ed25519.PrivateKey, s Share) error {
		_, err := c.CheckShare(wire.Sign(key, s), tag)
		return err
	}
	show := func(r Request) error {
		_, err := claim.Request.Showing.Verify(p.IssuerKey(), pass.CycleScope(c.Terms.Venue, c.Cycle), r.Header())
		return err
	}
	if err := show(claim.Request); err != nil {
		t.Fatal(err)
	}
	_, otherReader := other.Open(sealed)
	_, empty := claim.Open(nil)
	_, zeroKey := Request{}.Seal(wire.Sign(signer, share))
	for name, err := range map[string]error{
		"another reader":    otherReader,
		"an empty answer":   empty,
		"a reply key of 0":  zeroKey,
		"another reply key": show(other.Request),
		"another token":     show(Request{ReplyKey: claim.Request.ReplyKey}),
		"another tag":       check(signer, Share{}),
		"another cycle":     check(signer, Share{Tag: tag, Cycle: card.CycleID{1}}),
		"other terms":       check(signer, Share{Tag: tag, Terms: wire.Digest{1}}),
		"another signer":    check(ed25519.NewKeyFromSeed(tag[:32]), share),
	} {
		if err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
