package benaloh

import (
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"math/big"

	"filippo.io/bigmod"
)

// A Number is a residue mod n: a ciphertext or a factor. It never changes.
type Number struct{ nat *bigmod.Nat }

// Decode reads exactly count numbers, and refuses them unless all are units. A
// factor of 0 would make any two ciphertexts look like re-encryptions.
func (k *Key) Decode(data []byte, count int) ([]Number, error) {
	if len(data) != count*k.Size() {
		return nil, fmt.Errorf("%d bytes where %d numbers of %d bytes were expected", len(data), count, k.Size())
	}
	numbers := make([]Number, count)
	product := k.one()
	for i := range numbers {
		nat, err := bigmod.NewNat().SetBytes(data[i*k.Size():(i+1)*k.Size()], k.n)
		if err != nil {
			return nil, ErrNotUnit
		}
		numbers[i] = Number{nat}
		product.Mul(nat, k.n)
	}
	// A product is a unit exactly if all its factors are.
	if gcd := new(big.Int).GCD(nil, nil, k.big(Number{product}), k.modulus()); gcd.Cmp(big.NewInt(1)) != 0 {
		return nil, ErrNotUnit
	}
	return numbers, nil
}

// Append writes numbers in the form that Decode reads.
func (k *Key) Append(out []byte, numbers ...Number) []byte {
	for _, x := range numbers {
		out = append(out, x.nat.Bytes(k.n)...)
	}
	return out
}

// Random returns a uniform residue. One that is not a unit would factor n, so
// the chance of it is ignored.
func (k *Key) Random() Number {
	data := make([]byte, k.Size())
	for {
		rand.Read(data)
		if nat, err := bigmod.NewNat().SetBytes(data, k.n); err == nil {
			return Number{nat}
		}
	}
}

// Mul returns a·b. The product of two ciphertexts holds the sum of their messages.
func (k *Key) Mul(a, b Number) Number {
	return Number{bigmod.NewNat().ExpandFor(k.n).Add(a.nat, k.n).Mul(b.nat, k.n)}
}

// Encrypt is E(u, m). Its time depends on m, which is only ever public: a
// counter's first value or its index.
func (k *Key) Encrypt(m uint32, u Number) Number {
	power := k.one()
	if m > 0 {
		power.ExpShortVarTime(k.y.nat, uint(m), k.n)
	}
	return k.Reencrypt(Number{power}, u)
}

// Reencrypt is RE(v, c), which is c·vʳ.
func (k *Key) Reencrypt(c, v Number) Number {
	return Number{bigmod.NewNat().ExpShortVarTime(v.nat, uint(k.public.R), k.n).Mul(c.nat, k.n)}
}

// Add adds bit, which is 0 or 1, to the message in c, without branching on it.
func (k *Key) Add(c Number, bit int) Number {
	factor := k.one().Bytes(k.n)
	subtle.ConstantTimeCopy(bit, factor, k.public.Y)
	nat, _ := bigmod.NewNat().SetBytes(factor, k.n) // 1 and y are both below n.
	return Number{nat.Mul(c.nat, k.n)}
}

// Equal reports whether two numbers under one key are the same.
func (x Number) Equal(y Number) bool { return x.nat.Equal(y.nat) == 1 }

func (k *Key) one() *bigmod.Nat      { return bigmod.NewNat().SetUint(1).ExpandFor(k.n) }
func (k *Key) modulus() *big.Int     { return new(big.Int).SetBytes(k.public.N) }
func (k *Key) big(x Number) *big.Int { return new(big.Int).SetBytes(x.nat.Bytes(k.n)) }
