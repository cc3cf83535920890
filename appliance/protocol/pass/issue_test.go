package pass

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
	"github.com/spotr-project/spotr/appliance/protocol/internal/recent"
)

const december Month = 2026*12 + 11

var (
	issuer = NewIssuer([32]byte{1}, december)
	today  = DayScope([16]byte{2}, 20807)
	cycle  = CycleScope([16]byte{2}, [16]byte{3})
)

func enrol(i *Issuer, guest byte) *Pass {
	holder := NewHolder([32]byte{guest})
	return must.Get(holder.Accept(must.Get(i.Issue(holder.Commit(), Entropy{4}))))
}

func wantInvalid(t *testing.T, what string, err error) {
	t.Helper()
	if !errors.Is(err, ErrInvalid) {
		t.Errorf("%s: got %v, want ErrInvalid", what, err)
	}
}

func TestIssueIsRepeatableFromSeeds(t *testing.T) {
	first, again := NewHolder([32]byte{5}).Commit(), NewHolder([32]byte{5}).Commit()
	if first == again || !first.Same(again) {
		t.Error("one holder's commitments should differ in their proofs alone")
	}
	if first.Same(NewHolder([32]byte{6}).Commit()) {
		t.Error("two holders have the same commitment")
	}
	entropy := NewEntropy()
	if entropy == NewEntropy() {
		t.Error("entropy repeats")
	}
	if must.Get(issuer.Issue(first, entropy)) != must.Get(NewIssuer([32]byte{1}, december).Issue(again, entropy)) {
		t.Error("the grants differ")
	}
}

func TestTagsOutliveTheMonthButNotTheEntropy(t *testing.T) {
	next := NewIssuer([32]byte{1}, december+1)
	old, renewed := enrol(issuer, 5), enrol(next, 5)
	if renewed.Month() != december+1 || renewed.IssuerKey() != next.Key() || next.Key() == issuer.Key() {
		t.Error("the new month should have its own key")
	}
	if old.Tag(cycle) != renewed.Tag(cycle) {
		t.Error("one account has two tags in a cycle")
	}
	holder := NewHolder([32]byte{5})
	reset := must.Get(holder.Accept(must.Get(issuer.Issue(holder.Commit(), Entropy{9}))))
	if old.Tag(cycle) == reset.Tag(cycle) || old.Tag(cycle) == enrol(issuer, 6).Tag(cycle) {
		t.Error("the tag ignores the entropy or the seed")
	}
}

func TestAcceptRefusesAChangedGrant(t *testing.T) {
	holder := NewHolder([32]byte{5})
	good := must.Get(issuer.Issue(holder.Commit(), Entropy{4}))
	for name, change := range map[string]func(*Grant){
		"month":        func(g *Grant) { g.Month++ },
		"key":          func(g *Grant) { g.Key = NewIssuer([32]byte{2}, december).Key() },
		"identity key": func(g *Grant) { g.Key = IssuerKey{0xc0} },
		"entropy":      func(g *Grant) { g.Entropy[31]++ },
		"A":            func(g *Grant) { g.Signature[0] ^= 0x20 },
		"e":            func(g *Grant) { g.Signature[79]++ },
		"empty":        func(g *Grant) { *g = Grant{} },
	} {
		grant := good
		change(&grant)
		_, err := holder.Accept(grant)
		wantInvalid(t, name, err)
	}
	_, err := NewHolder([32]byte{6}).Accept(good)
	wantInvalid(t, "another holder", err)
}

func TestIssueNeedsAProvedCommitment(t *testing.T) {
	good, other := NewHolder([32]byte{5}).Commit(), NewHolder([32]byte{6}).Commit()
	if err := good.Check(); err != nil {
		t.Fatal(err)
	}
	copy(other[:48], good[:])
	for name, c := range map[string]Commitment{"empty": {}, "another's point": other} {
		wantInvalid(t, name, c.Check())
		_, err := issuer.Issue(c, Entropy{})
		wantInvalid(t, name, err)
	}
}

func TestKeysSurviveEviction(t *testing.T) {
	for i := range 2 * (recent.Size + 1) {
		key := NewIssuer([32]byte{1}, Month(i%(recent.Size+1))).Key()
		if must.Get(key.decode()).Bytes() != key {
			t.Fatalf("lookup %d returned another key", i)
		}
	}
}

func TestSecretsDoNotPrint(t *testing.T) {
	holder, p := NewHolder([32]byte{5}), enrol(issuer, 5)
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%x", "%d"} {
		out := fmt.Sprintf(verb, struct {
			h, Exported *Holder
			p           *Pass
			byValue     Pass
		}{holder, holder, p, *p}) + fmt.Sprintf(verb, holder) + fmt.Sprintf(verb, p)
		for _, secret := range append(holder.secrets()[:], p.credential().NymSecret()) {
			// In an unexported field, a scalar would print as its limbs.
			limbs := strings.Trim(fmt.Sprintf(verb, struct{ s g1.Scalar }{secret}), "{}")
			if strings.Contains(out, limbs[len(limbs)-30:]) || strings.Contains(out, secret.String()) {
				t.Errorf("%s prints a secret", verb)
			}
		}
	}
}

func TestWireValuesRoundTrip(t *testing.T) {
	type message struct {
		Grant Grant
		Claim Claim
	}
	sent := message{
		must.Get(issuer.Issue(NewHolder([32]byte{5}).Commit(), Entropy{4})),
		Claim{enrol(issuer, 5).Show(cycle, []byte("ballot")), issuer.Key(), []byte("ballot")},
	}
	var got message
	if err := cbor.Unmarshal(must.Get(cbor.Marshal(sent)), &got); err != nil {
		t.Fatal(err)
	}
	if err := VerifyAll(cycle, []Claim{got.Claim}); err != nil || got.Grant != sent.Grant {
		t.Errorf("changed on the wire: %v", err)
	}
}
