package bbs

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/cloudflare/circl/ecc/bls12381"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
	"github.com/spotr-project/spotr/appliance/protocol/internal/public"
)

func testKey(b byte) *SecretKey { return DeriveKey(bytes.Repeat([]byte{b}, 32), nil, "test") }

// issue returns a credential on one signer message and one committed message,
// at indexes 0 and 2. The blind is at 1 and the nym secret at 3.
func issue(seed string) *Credential {
	s, key := WithNym(1, 1), testKey(1)
	k := mocked(seed, "test")(5)
	messages, secrets, entropy := k[:1], k[1:4], k[4]
	signature := must.Get(s.BlindSign(key, s.Commit(secrets, g1.RandomScalars), entropy, []byte("header"), messages))
	return must.Get(s.Finalize(key.Public(), signature, entropy, []byte("header"), messages, secrets))
}

func show(c *Credential, random Random) (Statement, []byte) {
	messages := c.witness().messages
	statement := Statement{
		Key: c.key, Header: c.Header(), Presentation: []byte("presentation"),
		Indexes: []int{0, 2}, Messages: []g1.Scalar{messages[0], messages[2]}, Context: NewContext([]byte("here")),
	}
	proof, nym, err := c.Prove(statement.Context, statement.Presentation, statement.Indexes, random)
	statement.Nym = nym
	return statement, must.Get(proof, err)
}

// tampered returns a copy of c whose witness is changed after verification.
func tampered(c *Credential, change func(*witness)) *Credential {
	forged, w := *c, *c.witness()
	w.messages = slices.Clone(w.messages)
	change(&w)
	forged.witness = g1.Hide(w)
	return &forged
}

func TestNymProofBindsItsStatement(t *testing.T) {
	c := issue("a")
	good, proof := show(c, g1.RandomScalars)
	if err := c.scheme.VerifyProof(&good, proof); err != nil {
		t.Fatal(err)
	}
	elsewhere := NewContext([]byte("there"))
	for name, change := range map[string]func(*Statement){
		"key":               func(s *Statement) { s.Key = testKey(2).Public() },
		"header":            func(s *Statement) { s.Header = nil },
		"presentation":      func(s *Statement) { s.Presentation = nil },
		"context":           func(s *Statement) { s.Context = elsewhere },
		"no context":        func(s *Statement) { s.Context = Context{} },
		"context and nym":   func(s *Statement) { s.Context, s.Nym = elsewhere, c.Nym(elsewhere) },
		"another's nym":     func(s *Statement) { s.Nym = issue("b").Nym(s.Context) },
		"negated nym":       func(s *Statement) { s.Nym[0] ^= 0x20 },
		"identity nym":      func(s *Statement) { s.Nym = [g1.PointSize]byte{0xc0} },
		"swapped messages":  func(s *Statement) { s.Messages = []g1.Scalar{s.Messages[1], s.Messages[0]} },
		"missing message":   func(s *Statement) { s.Messages = s.Messages[:1] },
		"fewer disclosures": func(s *Statement) { s.Indexes, s.Messages = s.Indexes[:1], s.Messages[:1] },
	} {
		statement := good
		change(&statement)
		if c.scheme.VerifyProof(&statement, proof) == nil {
			t.Errorf("%s: accepted", name)
		}
	}
	for i := 0; i < len(proof); i += 16 {
		bad := slices.Clone(proof)
		bad[i] ^= 0x20 // negates a point, at its first byte
		if c.scheme.VerifyProof(&good, bad) == nil {
			t.Errorf("accepted a change to byte %d", i)
		}
	}
	for _, bad := range [][]byte{nil, proof[:len(proof)-1], append(slices.Clone(proof), 0)} {
		if c.scheme.VerifyProof(&good, bad) == nil {
			t.Errorf("accepted %d bytes of proof", len(bad))
		}
	}
}

func TestProveRefusesBadIndexes(t *testing.T) {
	c := issue("a")
	for _, indexes := range [][]int{{1}, {3}, {4}, {-1}, {2, 0}, {0, 0}} {
		if _, _, err := c.Prove(NewContext([]byte("here")), nil, indexes, g1.RandomScalars); err == nil {
			t.Errorf("disclosed %v", indexes)
		}
	}
}

func TestNymMustUseTheSignedSecret(t *testing.T) {
	c := tampered(issue("a"), func(w *witness) { w.messages[3].SetUint64(7) })
	if statement, proof := show(c, g1.RandomScalars); c.scheme.VerifyProof(&statement, proof) == nil {
		t.Error("accepted a pseudonym of an unsigned secret")
	}
}

func TestZeroSecretOrNonceIsRefused(t *testing.T) {
	s, key := WithNym(1, 1), testKey(1)
	messages := append(g1.RandomScalars(3), g1.Scalar{})
	zero := must.Get(s.Verify(key.Public(), must.Get(s.Sign(key, nil, messages)), nil, messages))
	if statement, proof := show(zero, g1.RandomScalars); s.VerifyProof(&statement, proof) == nil {
		t.Error("accepted the pseudonym of a zero secret")
	}
	zeroLast := func(n int) []g1.Scalar { return append(g1.RandomScalars(n-1), g1.Scalar{}) }
	if statement, proof := show(issue("a"), zeroLast); s.VerifyProof(&statement, proof) == nil {
		t.Error("accepted a zero nonce")
	}
}

func TestProofWithoutASignatureFailsAtThePairing(t *testing.T) {
	c := tampered(issue("a"), func(w *witness) { w.a = *p1() })
	statement, proof := show(c, g1.RandomScalars)
	if err := c.scheme.VerifyProof(&statement, proof); !errors.Is(err, ErrNotSigned) {
		t.Errorf("got %v, want ErrNotSigned", err)
	}
}

func TestFirstFalse(t *testing.T) {
	key := testKey(1)
	var good []Pairing
	for _, a := range generators("test", "", 5) {
		good = append(good, Pairing{public.Of(&a).Fixed(), public.Of(new(g1.Sum(g1.Mul(*key.sk(), &a)))).Fixed()})
	}
	for _, pairings := range [][]Pairing{nil, good[:1], good} {
		if got := FirstFalse(key.Public(), pairings); got != -1 {
			t.Errorf("%d true equations: got %d", len(pairings), got)
		}
	}
	for i := range good {
		bad := slices.Clone(good)
		bad[i].b = bad[i].a
		if got := FirstFalse(key.Public(), bad); got != i {
			t.Errorf("got %d, want %d", got, i)
		}
	}
	// Unweighted, these two errors would cancel.
	good[1].b, good[3].b = good[3].b, good[1].b
	if got := FirstFalse(key.Public(), good); got != 1 {
		t.Errorf("cancelling errors: got %d, want 1", got)
	}
}

func TestCommitmentCannotReachTheSignersMessages(t *testing.T) {
	s := WithNym(1, 0)
	encoded := s.Commit(g1.RandomScalars(2), g1.RandomScalars)
	shifted := must.Get(s.CheckCommitment(encoded))
	shifted.Add(&shifted, &s.h[0])
	copy(encoded, octets{}.points(shifted))
	if _, err := s.BlindSign(testKey(1), encoded, g1.Scalar{}, nil, g1.RandomScalars(1)); err == nil {
		t.Error("signed a commitment that alters the signer's message")
	}
}

func TestWrongNumberOfMessagesIsRefused(t *testing.T) {
	s, key, k := WithNym(1, 0), testKey(1), append(g1.RandomScalars(2), g1.Scalar{})
	if _, err := s.Sign(key, nil, k[:2]); err == nil {
		t.Error("Sign took too few")
	}
	if _, err := s.Verify(key.Public(), must.Get(s.Sign(key, nil, k)), nil, k[:2]); err == nil {
		t.Error("Verify took too few")
	}
	if _, err := s.BlindSign(key, s.Commit(k[:2], g1.RandomScalars), k[0], nil, nil); err == nil {
		t.Error("BlindSign took too few")
	}
}

func FuzzDecodePublicKey(f *testing.F) {
	f.Add(testKey(1).Public().encoded[:])
	f.Add([]byte{0xc0})
	f.Add([]byte{0x80, 95: 2})
	f.Fuzz(func(t *testing.T, data []byte) {
		var b [PublicKeySize]byte
		copy(b[:], data)
		key, err := DecodePublicKey(b)
		if err == nil && (key.w.IsIdentity() || !key.w.IsOnG2() || !bytes.Equal(key.w.BytesCompressed(), b[:])) {
			t.Fatalf("accepted %x", b)
		}
	})
}

func FuzzDecode(f *testing.F) {
	_, proof := show(issue("a"), mocked("a", "test"))
	f.Add(proof, uint8(3), uint8(6))
	f.Add(proof, uint8(1), uint8(1))
	f.Fuzz(func(t *testing.T, data []byte, points, scalars uint8) {
		p, s, err := decode(data, g1.DecodePoint, int(points), int(scalars))
		if err == nil && !bytes.Equal(octets{}.points(p...).scalars(s...), data) {
			t.Fatalf("%x does not round-trip", data)
		}
	})
}

// BenchmarkTwoPairings is circl's bare check, the unit that the pass's costs
// are stated in.
func BenchmarkTwoPairings(b *testing.B) {
	key := testKey(1)
	left := []*bls12381.G1{p1(), new(bls12381.G1)}
	left[1].ScalarMult(key.sk(), p1())
	right := []*bls12381.G2{&key.Public().w, bls12381.G2Generator()}
	for b.Loop() {
		if !bls12381.ProdPairFrac(left, right, []int{1, -1}).IsIdentity() {
			b.Fatal("the check failed")
		}
	}
}
