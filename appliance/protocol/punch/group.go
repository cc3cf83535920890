package punch

import (
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/gtank/ristretto255"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// ErrInvalid means that a point or a proof is not what it claims to be.
var ErrInvalid = errors.New("invalid punch")

type (
	point  = ristretto255.Element
	scalar = ristretto255.Scalar
)

// decode refuses the identity, which every key leaves as it is.
func decode(data [32]byte) (*point, error) {
	p := ristretto255.NewElement()
	if data == [32]byte{} || p.Decode(data[:]) != nil {
		return nil, fmt.Errorf("%w: not a point of the group", ErrInvalid)
	}
	return p, nil
}

func encode(p *point) [32]byte { return [32]byte(p.Encode(nil)) }

func mul(s *scalar, p *point) *point { return ristretto255.NewElement().ScalarMult(s, p) }

func hashToScalar(label string, parts ...[]byte) *scalar {
	wide := wire.WideHash(label, parts...)
	return ristretto255.NewScalar().FromUniformBytes(wide[:])
}

func random() (seed [32]byte) {
	rand.Read(seed[:])
	return seed
}
