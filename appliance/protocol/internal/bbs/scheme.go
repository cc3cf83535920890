// Package bbs implements BBS signatures in the BLS12-381-SHA-256 ciphersuite,
// with blind issuance and pseudonyms of one secret. It follows
// draft-irtf-cfrg-bbs-signatures, draft-irtf-cfrg-bbs-blind-signatures-02 and
// draft-irtf-cfrg-bbs-per-verifier-linkability-03, and their test vectors where
// those differ from the text. Names in formulas are the drafts'.
//
// Secret scalars pass only through constant-time arithmetic.
package bbs

import (
	"crypto"
	"slices"
	"sync"

	"github.com/cloudflare/circl/expander"

	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
	"github.com/spotr-project/spotr/appliance/protocol/internal/public"
	"github.com/spotr-project/spotr/appliance/protocol/internal/recent"
)

const (
	ciphersuite = "BBS_BLS12381G1_XMD:SHA-256_SSWU_RO_"
	plainAPI    = ciphersuite + "H2G_HM2S_"
	nymAPI      = plainAPI + "PSEUDONYM_"
)

// Random returns n fresh secret scalars. Outside tests it is g1.RandomScalars.
type Random func(n int) []g1.Scalar

// A Scheme signs lists of messages of one shape. It is safe for concurrent use.
type Scheme struct {
	api    string
	q1     g1.Point
	h      []g1.Point // one generator a message
	signer int        // how many messages the signer knows
	fixed  octets     // the part of the domain that the generators fix

	// For checking proofs: h again, and P1 + domain·Q1 for the domains met last.
	publicH func() []*public.Base
	domains recent.Ring[g1.Scalar, *public.Base]
}

// Plain returns the core draft's scheme for that many messages.
func Plain(messages int) *Scheme { return newScheme(plainAPI, messages, nil) }

// WithNym returns the scheme of blind signatures with a pseudonym. Its list
// of messages is: the signer's, the blind, the committed ones, the nym secret.
func WithNym(signer, committed int) *Scheme {
	return newScheme(nymAPI, signer, generators("BLIND_"+nymAPI, "", committed+2))
}

func newScheme(api string, signer int, blind []g1.Point) *Scheme {
	all := append(generators(api, "", signer+1), blind...)
	s := &Scheme{api: api, q1: all[0], h: all[1:], signer: signer}
	s.fixed = append(octets{}.count(len(s.h)).points(all...), api...)
	s.publicH = sync.OnceValue(func() (bases []*public.Base) {
		for i := range s.h {
			bases = append(bases, public.Of(&s.h[i]).Fixed())
		}
		return bases
	})
	return s
}

// domainBase returns P1 + domain·Q1, which is the same for a key's every signature
// under one header.
func (s *Scheme) domainBase(domain g1.Scalar) *public.Base {
	return s.domains.Get(domain, func() *public.Base {
		sum := g1.Sum(g1.Mul(domain, &s.q1))
		sum.Add(&sum, p1())
		return public.Of(&sum).Fixed()
	})
}

// p1 is the ciphersuite's fixed point P1.
var p1 = sync.OnceValue(func() *g1.Point { return &generators(plainAPI, "BP_", 1)[0] })

func generators(api, seedPrefix string, count int) []g1.Point {
	seedDST := api + "SIG_GENERATOR_SEED_"
	v := expand([]byte(api+seedPrefix+"MESSAGE_GENERATOR_SEED"), seedDST, g1.WideSize)
	points := make([]g1.Point, count)
	for i := range points {
		v = expand(octets(v).count(i+1), seedDST, g1.WideSize)
		points[i].Hash(v, []byte(api+"SIG_GENERATOR_DST_"))
	}
	return points
}

func expand(message []byte, dst string, size uint) []byte {
	return expander.NewExpanderMD(crypto.SHA256, []byte(dst)).Expand(message, size)
}

// HashToScalar is the drafts' hash_to_scalar. The message may be secret.
func HashToScalar(message []byte, dst string) g1.Scalar {
	wide := expand(message, dst, g1.WideSize)
	defer clear(wide)
	return g1.Reduce(wide)
}

// Message maps a message's bytes to the scalar that is signed.
func (s *Scheme) Message(message []byte) g1.Scalar {
	return HashToScalar(message, s.api+"MAP_MSG_TO_SCALAR_AS_HASH_")
}

func (s *Scheme) hash(message []byte) g1.Scalar { return HashToScalar(message, s.api+"H2S_") }

func (s *Scheme) hasNym() bool { return s.api == nymAPI }

// domain binds a signature to the key, the generators and the header.
func (s *Scheme) domain(key *PublicKey, header []byte) g1.Scalar {
	if s.hasNym() {
		header = octets(slices.Clone(header)).count(1) // the number of nym secrets
	}
	return s.hash(slices.Concat(key.encoded[:], s.fixed).sized(header))
}

// terms pairs each scalar with the generator at its index.
func terms(scalars []g1.Scalar, generators []g1.Point) []g1.Term {
	t := make([]g1.Term, len(scalars))
	for i, k := range scalars {
		t[i] = g1.Mul(k, &generators[i])
	}
	return t
}
