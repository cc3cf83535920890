package shamir

import (
	"bytes"
	"flag"
	"testing"

	"pgregory.net/rapid"

	"github.com/spotr-project/spotr/appliance/internal/must"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

func deal(secret []byte, k, holders int, seed byte) (shares []Share) {
	for holder := range holders {
		shares = append(shares, must.Get(Deal(secret, k, [32]byte{seed}, []byte{byte(holder)})))
	}
	return shares
}

func TestAnyKSharesGiveTheSecretAndFewerDoNot(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		secret, k := rapid.SliceOfN(rapid.Byte(), 16, 70).Draw(t, "secret"), rapid.IntRange(2, 4).Draw(t, "k")
		shares := rapid.Permutation(deal(secret, k, k+2, rapid.Byte().Draw(t, "seed"))).Draw(t, "shares")
		if got := must.Get(Recover(shares, k, len(secret))); !bytes.Equal(got, secret) {
			t.Fatalf("got %x", got)
		}
		if got := must.Get(Recover(shares, k-1, len(secret))); bytes.Equal(got[:16], secret[:16]) {
			t.Fatal("k − 1 shares were enough")
		}
	})
}

// With one polynomial for all limbs, a single share would show their differences.
func TestEachLimbAndSeedHasItsOwnPolynomial(t *testing.T) {
	values := func(seed byte) []byte { return deal(make([]byte, 2*limbSize), 2, 1, seed)[0].Values }
	if v := values(1); bytes.Equal(v[:scalarSize], v[scalarSize:]) || bytes.Equal(v, values(2)) || !bytes.Equal(v, values(1)) {
		t.Errorf("got %x", v)
	}
}

func TestBadSharesAreRefused(t *testing.T) {
	s := deal([]byte("secret"), 2, 2, 1)
	for name, shares := range map[string][]Share{"too few": s[:1], "repeated": {s[0], s[0]}, "short": {s[0], {s[1].Holder, s[1].Values[1:]}}} {
		if _, err := Recover(shares, 2, 6); err == nil {
			t.Errorf("%s: recovered", name)
		}
	}
}

func FuzzRecover(f *testing.F) {
	s := deal([]byte("secret"), 2, 2, 1)
	f.Add(s[1].Holder, s[1].Values, 6)
	f.Add(s[1].Holder, bytes.Repeat([]byte{0xff}, scalarSize), limbSize)
	f.Fuzz(func(t *testing.T, holder, values []byte, size int) {
		if secret, err := Recover([]Share{s[0], {holder, values}}, 2, size); err == nil && len(secret) != size {
			t.Errorf("%d bytes, want %d", len(secret), size)
		}
	})
}
