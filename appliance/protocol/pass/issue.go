package pass

import (
	"crypto/rand"
	"encoding/binary"

	"github.com/spotr-project/spotr/appliance/protocol/internal/bbs"
	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
)

// A Commitment hides a holder's secret from the issuer. It is a point followed
// by a proof that the holder can open it.
type Commitment [144]byte

// Check verifies the commitment's proof.
func (c Commitment) Check() error {
	if _, err := scheme().CheckCommitment(c[:]); err != nil {
		return invalid("commitment", err)
	}
	return nil
}

// Same reports whether both commit to the same point, as all commitments of
// one holder do. It checks neither proof.
func (c Commitment) Same(other Commitment) bool {
	return [g1.PointSize]byte(c[:]) == [g1.PointSize]byte(other[:])
}

// Entropy is the issuer's contribution to n. Any 32 bytes are valid. An account
// keeps one n only if its commitment is signed with the same Entropy each month.
type Entropy [32]byte

// NewEntropy returns fresh random Entropy.
func NewEntropy() Entropy {
	var e Entropy
	rand.Read(e[:])
	return e
}

func (e Entropy) scalar() g1.Scalar { return bbs.HashToScalar(e[:], entropyDomain) }

// A Grant is the issuer's answer to a commitment. It is of no use without the
// holder's seed.
type Grant struct {
	Month     Month     `cbor:"1,keyasint"`
	Key       IssuerKey `cbor:"2,keyasint"`
	Entropy   Entropy   `cbor:"3,keyasint"`
	Signature [80]byte  `cbor:"4,keyasint"`
}

// An Issuer signs the passes of one month.
type Issuer struct {
	month Month
	key   *bbs.SecretKey
}

// NewIssuer derives the month's signing key from a secret, uniformly random seed.
func NewIssuer(seed [32]byte, month Month) *Issuer {
	return &Issuer{month, bbs.DeriveKey(seed[:], binary.BigEndian.AppendUint32(nil, uint32(month)), issuerDomain)}
}

// Key returns the key that verifies the month's passes.
func (i *Issuer) Key() IssuerKey { return i.key.Public().Bytes() }

// Issue verifies the commitment's proof and signs it. Commitments that are the
// [Commitment.Same] get the same grant for the same entropy.
func (i *Issuer) Issue(commitment Commitment, entropy Entropy) (Grant, error) {
	signature, err := scheme().BlindSign(i.key, commitment[:], entropy.scalar(), signedHeader(i.month), nil)
	if err != nil {
		return Grant{}, invalid("commitment", err)
	}
	return Grant{i.month, i.Key(), entropy, signature}, nil
}

// A Holder is the guest's side of issuance.
type Holder struct {
	secrets g1.Hidden[[2]g1.Scalar] // the blind, and the guest's part of n
}

// NewHolder derives a guest's secrets from a secret, uniformly random seed.
func NewHolder(seed [32]byte) *Holder {
	return &Holder{g1.Hide([2]g1.Scalar{
		bbs.HashToScalar(seed[:], blindDomain),
		bbs.HashToScalar(seed[:], secretDomain),
	})}
}

// Commit returns the holder's commitment, with a fresh proof.
func (h *Holder) Commit() Commitment {
	return Commitment(scheme().Commit(h.secrets()[:], g1.RandomScalars))
}

// Accept verifies that grant signs this holder's commitment under grant.Key.
// Whether that is the provider's one key for the month is for the caller to check.
func (h *Holder) Accept(grant Grant) (*Pass, error) {
	key, err := grant.Key.decode()
	if err != nil {
		return nil, err
	}
	credential, err := scheme().Finalize(key, grant.Signature, grant.Entropy.scalar(), signedHeader(grant.Month), nil, h.secrets()[:])
	if err != nil {
		return nil, invalid("grant", err)
	}
	return (*Pass)(credential), nil
}
