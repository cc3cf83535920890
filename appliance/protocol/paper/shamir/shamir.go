// Package shamir shares a secret of any length so that any k shares give it back
// and fewer say nothing. The secret is cut into 31-byte limbs, and each is shared
// over the scalars of ristretto255.
package shamir

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/cloudflare/circl/group"
	"github.com/cloudflare/circl/math/polynomial"
	"github.com/cloudflare/circl/secretsharing"
)

const (
	limbSize   = 31
	scalarSize = 32
)

var field = group.Ristretto255

// A Share is the value of each limb's polynomial at the point of one holder.
type Share struct {
	Holder []byte
	Values []byte
}

func point(holder []byte) group.Scalar {
	return field.HashToScalar(holder, []byte("spotr/1/shamir/point"))
}

// Deal returns a holder's share. The polynomials follow from the seed, which
// must be random and serve one secret, so there is no limit on holders and each
// always gets the same share.
func Deal(secret []byte, k int, seed [32]byte, holder []byte) (Share, error) {
	if k < 1 || len(secret) == 0 {
		return Share{}, errors.New("sharing takes a secret and a threshold of 1 or more")
	}
	share, x := Share{Holder: holder}, point(holder)
	var drawn uint64
	for limb := range slices.Chunk(secret, limbSize) {
		coefficients := []group.Scalar{field.NewScalar()}
		if err := coefficients[0].UnmarshalBinary(slices.Concat(limb, make([]byte, scalarSize-len(limb)))); err != nil {
			return Share{}, err
		}
		for ; len(coefficients) < k; drawn++ {
			input := binary.BigEndian.AppendUint64(seed[:], drawn)
			coefficients = append(coefficients, field.HashToScalar(input, []byte("spotr/1/shamir/coefficient")))
		}
		value, err := polynomial.New(coefficients).Evaluate(x).MarshalBinary()
		if err != nil {
			return Share{}, err
		}
		share.Values = append(share.Values, value...)
	}
	return share, nil
}

// Recover returns a secret of size bytes from the first k shares. Wrong shares
// give a wrong secret, so they must come with a signature.
func Recover(shares []Share, k, size int) ([]byte, error) {
	if k < 1 || size < 1 || len(shares) < k {
		return nil, fmt.Errorf("%d shares, where %d are needed", len(shares), k)
	}
	limbs := (size + limbSize - 1) / limbSize
	points := make([]secretsharing.Share, k)
	seen := map[string]bool{}
	for i, share := range shares[:k] {
		if seen[string(share.Holder)] || len(share.Values) != limbs*scalarSize {
			return nil, errors.New("a share is repeated, or is of the wrong length")
		}
		seen[string(share.Holder)] = true
		points[i] = secretsharing.Share{ID: point(share.Holder), Value: field.NewScalar()}
	}
	var secret []byte
	for limb := range limbs {
		for i := range points {
			if err := points[i].Value.UnmarshalBinary(shares[i].Values[limb*scalarSize:][:scalarSize]); err != nil {
				return nil, fmt.Errorf("a share: %w", err)
			}
		}
		value, err := secretsharing.Recover(uint(k-1), points)
		if err != nil {
			return nil, err
		}
		data, err := value.MarshalBinary()
		if err != nil {
			return nil, err
		}
		secret = append(secret, data[:limbSize]...)
	}
	return secret[:size], nil
}
