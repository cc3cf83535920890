package benaloh

import (
	"crypto/rand"
	"errors"
	"math/big"

	"filippo.io/bigmod"
)

var one = big.NewInt(1)

// A PrivateKey is a Key with the factor p of its modulus, where r divides p−1.
type PrivateKey struct {
	*Key
	p *big.Int
	// class is (p−1)/r. Raising to it mod p removes the factor uʳ and leaves
	// baseᵐ.
	class, base *big.Int
	// root is 1/r mod φ(n)/r, which takes r-th roots.
	root *big.Int
}

// GenerateKey is the paper's K: primes with r | p−1, r² ∤ p−1 and r ∤ q−1, and a
// y that is not an r-th power.
func GenerateKey(bits int, r uint32) (*PrivateKey, error) {
	if err := checkSizes(bits, r); err != nil {
		return nil, err
	}
	block := big.NewInt(int64(r))
	square := new(big.Int).Mul(block, block)
	p := findPrime(bits/2, new(big.Int).Lsh(block, 1), square)
	q := findPrime(bits/2, big.NewInt(2), block)
	n := new(big.Int).Mul(p, q)
	for {
		y, err := rand.Int(rand.Reader, n)
		if err != nil {
			return nil, err
		}
		key, err := PublicKey{N: n.Bytes(), Y: y.FillBytes(make([]byte, bits/8)), R: r}.Parse()
		if errors.Is(err, ErrNotUnit) {
			continue
		}
		if err != nil {
			return nil, err
		}
		if private, err := key.WithFactor(p.Bytes()); !errors.Is(err, errResidue) {
			return private, err
		}
	}
}

// findPrime returns a prime that is 1 mod step and not 1 mod avoid. Its top two
// bits are set, so the product of two is of full length.
func findPrime(bits int, step, avoid *big.Int) *big.Int {
	data := make([]byte, bits/8)
	p, rest := new(big.Int), new(big.Int)
	for {
		rand.Read(data)
		data[0] |= 0xc0
		p.SetBytes(data)
		p.Add(p.Sub(p, rest.Mod(p, step)), one)
		if p.Bit(bits-2) == 1 && rest.Mod(p, avoid).Cmp(one) != 0 && p.ProbablyPrime(4) {
			return p
		}
	}
}

var errResidue = errors.New("the key's y is an r-th power, so it hides no message")

// WithFactor rebuilds a private key from what Factor returned.
func (k *Key) WithFactor(factor []byte) (*PrivateKey, error) {
	p, r := new(big.Int).SetBytes(factor), big.NewInt(int64(k.public.R))
	errFactor := errors.New("not this key's secret factor")
	if p.Cmp(one) <= 0 {
		return nil, errFactor
	}
	q, rest := new(big.Int).QuoRem(k.modulus(), p, new(big.Int))
	class, restOfClass := new(big.Int).QuoRem(new(big.Int).Sub(p, one), r, new(big.Int))
	if rest.Sign() != 0 || restOfClass.Sign() != 0 || q.Cmp(one) == 0 {
		return nil, errFactor
	}
	root := new(big.Int).ModInverse(r, q.Mul(q.Sub(q, one), class))
	if root == nil {
		return nil, errFactor
	}
	base := new(big.Int).Exp(k.big(k.y), class, p)
	if base.Cmp(one) == 0 {
		return nil, errResidue
	}
	return &PrivateKey{Key: k, p: p, class: class, base: base, root: root}, nil
}

// Factor returns the secret p, at half the length of the modulus.
func (k *PrivateKey) Factor() []byte { return k.p.Bytes() }

// String keeps the secret out of logs.
func (*PrivateKey) String() string { return "(Benaloh private key)" }

// Decrypt is the paper's D, with the raising to φ/r that the print leaves out.
func (k *PrivateKey) Decrypt(c Number) (uint32, error) {
	target := new(big.Int).Exp(k.big(c), k.class, k.p)
	power := big.NewInt(1)
	for m := range k.public.R {
		if power.Cmp(target) == 0 {
			return m, nil
		}
		power.Mod(power.Mul(power, k.base), k.p)
	}
	return 0, ErrNotUnit
}

// Witness returns a u with Encrypt(m, u) = c, for the m that Decrypt gave. With
// it, anyone can check the decryption.
func (k *PrivateKey) Witness(c Number, m uint32) (Number, error) {
	n := k.modulus()
	u := new(big.Int).Exp(k.big(k.y), big.NewInt(-int64(m)), n)
	u.Exp(u.Mul(u, k.big(c)), k.root, n)
	nat, err := bigmod.NewNat().SetBytes(u.Bytes(), k.n)
	return Number{nat}, err
}
