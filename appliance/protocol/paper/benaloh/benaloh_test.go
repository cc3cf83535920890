package benaloh

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/big"
	"strings"
	"testing"
	"testing/cryptotest"

	"pgregory.net/rapid"

	"github.com/spotr-project/spotr/appliance/internal/must"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

func TestCiphertextsAddAndDecrypt(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	rapid.Check(t, func(t *rapid.T) {
		bits, r := rapid.SampledFrom([]int{64, 80, 128}).Draw(t, "bits"), rapid.SampledFrom([]uint32{3, 17, 257, 65537}).Draw(t, "r")
		a, b, bit := rapid.Uint32Range(0, r-1).Draw(t, "a"), rapid.Uint32Range(0, r-1).Draw(t, "b"), rapid.IntRange(0, 1).Draw(t, "bit")
		made := must.Get(GenerateKey(bits, r))
		k := must.Get(must.Get(made.Public().Parse()).WithFactor(made.Factor()))
		if k.modulus().BitLen() != bits || len(k.Factor()) != bits/16 {
			t.Fatalf("n has %d bits and p has %d bytes", k.modulus().BitLen(), len(k.Factor()))
		}
		sum := k.Add(k.Mul(k.Encrypt(a, k.Random()), k.Encrypt(b, k.Random())), bit)
		c := must.Get(k.Decode(k.Append(nil, k.Reencrypt(sum, k.Random())), 1))[0]
		want := (a + b + uint32(bit)) % r
		if got := must.Get(k.Decrypt(c)); got != want || c.Equal(sum) {
			t.Fatalf("got %d, want %d in a new ciphertext", got, want)
		}
		if !k.Encrypt(want, must.Get(k.Witness(c, want))).Equal(c) {
			t.Fatal("the witness does not give the ciphertext")
		}
		if other := (want + 1) % r; k.Encrypt(other, must.Get(k.Witness(c, other))).Equal(c) {
			t.Fatal("a false message has a witness")
		}
	})
}

func TestFault3ACompositeBlockSizeIsRefused(t *testing.T) {
	// These primes meet the printed conditions for r = 15.
	const r, p, q = 15, 241, 179
	n, class := big.NewInt(p*q), big.NewInt((p-1)*(q-1)/r)
	var admitted, ambiguous int
	for y := int64(1); y < p*q; y++ {
		base := new(big.Int).Exp(big.NewInt(y), class, n)
		if y%p == 0 || y%q == 0 || base.Cmp(one) == 0 {
			continue
		}
		admitted++
		// Decryption sees only baseᵐ, so such a key reads 3 or 5 as 0.
		if new(big.Int).Exp(base, big.NewInt(3), n).Cmp(one) == 0 || new(big.Int).Exp(base, big.NewInt(5), n).Cmp(one) == 0 {
			ambiguous++
		}
	}
	if admitted == 0 || 7*ambiguous != 3*admitted {
		t.Errorf("%d of %d admitted keys decrypt wrongly, want 3 in 7", ambiguous, admitted)
	}

	cryptotest.SetGlobalRandom(t, 1)
	public := must.Get(GenerateKey(128, 17)).Public()
	for _, public.R = range []uint32{15, 9, 561, 65535} {
		_, parsed := public.Parse()
		_, generated := GenerateKey(128, public.R)
		for _, err := range []error{parsed, generated} {
			if err == nil || !strings.Contains(err.Error(), "not an odd prime") {
				t.Errorf("r = %d: got %v", public.R, err)
			}
		}
	}
}

func TestOnlyUnitsDecode(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	k := must.Get(GenerateKey(128, 17))
	n := k.modulus()
	for name, x := range map[string]*big.Int{"0": {}, "p": k.p, "q": new(big.Int).Quo(n, k.p), "n": n, "n+1": new(big.Int).Add(n, one)} {
		data := k.Append(append(k.Append(nil, k.Random()), x.FillBytes(make([]byte, k.Size()))...), k.Random())
		if _, err := k.Decode(data, 3); !errors.Is(err, ErrNotUnit) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestBadKeysAreRefused(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	k := must.Get(GenerateKey(128, 17))
	n, y, huge := k.public.N, k.public.Y, bytes.Repeat([]byte{0xff}, maxBits/8+2)
	for name, public := range map[string]PublicKey{
		"empty":       {R: 17},
		"too long":    {huge, huge, 17},
		"even":        {append(bytes.Clone(n[:15]), 2), y, 17},
		"padded":      {append([]byte{0, 0}, n...), append([]byte{0, 0}, y...), 17},
		"a short y":   {n, y[1:], 17},
		"y = 0":       {n, make([]byte, 16), 17},
		"r = 2":       {n, y, 2},
		"r too large": {n, y, 65539},
	} {
		if _, err := public.Parse(); err == nil {
			t.Errorf("%s: parsed", name)
		}
	}
	for _, factor := range [][]byte{nil, {1}, {103}, n, new(big.Int).Quo(k.modulus(), k.p).Bytes()} {
		if _, err := k.WithFactor(factor); err == nil {
			t.Errorf("%x passed for p", factor)
		}
	}
	residue := must.Get(PublicKey{n, k.Append(nil, k.Encrypt(0, k.Random())), 17}.Parse())
	if _, err := residue.WithFactor(k.Factor()); !errors.Is(err, errResidue) {
		t.Errorf("y is an r-th power: got %v", err)
	}
	if text := fmt.Sprintf("%v %+v", k, k); strings.Contains(text, k.p.String()) || !strings.Contains(text, "private key") {
		t.Errorf("a private key prints as %s", text)
	}
}

func FuzzKey(f *testing.F) {
	k := must.Get(GenerateKey(64, 17))
	f.Add(k.public.N, k.public.Y, k.public.R, k.Factor(), k.Append(nil, k.Random()))
	f.Fuzz(func(t *testing.T, n, y []byte, r uint32, factor, data []byte) {
		key, err := PublicKey{n, y, r}.Parse()
		if err != nil {
			return
		}
		numbers, err := key.Decode(data, 1)
		if err != nil {
			return
		}
		if !bytes.Equal(key.Append(nil, numbers...), data) {
			t.Error("a second encoding of a number")
		}
		if private, err := key.WithFactor(factor); err == nil {
			if m, err := private.Decrypt(numbers[0]); err == nil && m >= r {
				t.Errorf("the message %d is outside the block", m)
			}
		}
	})
}
