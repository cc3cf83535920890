// Package pass implements the guest's anonymous credential.
//
// A pass is a BBS signature, issued blindly on one secret n and valid for one
// calendar month. Showing it discloses the month and a [Tag], which is the same
// every time in one [Scope] and unlinkable across scopes.
//
//	guest                           provider                 venue
//	Holder.Commit  ── Commitment ─▶ Issuer.Issue
//	Holder.Accept  ◀──── Grant ────
//	Pass.Show      ───────────────── Showing ──────────────▶ Showing.Verify
//
// All methods are safe for concurrent use. An Issuer, Holder or Pass prints
// none of its secrets.
package pass

import (
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"github.com/spotr-project/spotr/appliance/protocol/internal/bbs"
)

// ErrInvalid is wrapped by every error of this package.
var ErrInvalid = errors.New("invalid pass")

func invalid(what string, cause error) error {
	return fmt.Errorf("%w: %s: %w", ErrInvalid, what, cause)
}

// Domain strings. Changing one voids every pass.
const (
	headerDomain  = "spotr/1/pass"
	issuerDomain  = "spotr/1/pass/issuer"
	secretDomain  = "spotr/1/pass/secret"
	blindDomain   = "spotr/1/pass/blind"
	entropyDomain = "spotr/1/pass/entropy"
	linkDomain    = "spotr/1/pass/link"
	dayScope      = "spotr/1/scope/day"
	cycleScope    = "spotr/1/scope/cycle"
	snapshotScope = "spotr/1/scope/snapshot"
)

// scheme signs the blind and n, and no other message.
var scheme = sync.OnceValue(func() *bbs.Scheme { return bbs.WithNym(0, 0) })

// signedHeader is the BBS header of a pass for month.
func signedHeader(month Month) []byte {
	return binary.BigEndian.AppendUint32([]byte(headerDomain), uint32(month))
}

// A Pass is a verified grant together with its secret. Only [Holder.Accept]
// makes one. To keep it, store the holder's seed and the grant.
type Pass bbs.Credential

// credential makes a conversion that other modules cannot, and so keeps n
// from them while package spoter can reach it.
func (p *Pass) credential() *bbs.Credential { return (*bbs.Credential)(p) }

// Month returns the month in which p is valid.
func (p *Pass) Month() Month {
	return Month(binary.BigEndian.Uint32(p.credential().Header()[len(headerDomain):]))
}

// IssuerKey returns the key that signed p.
func (p *Pass) IssuerKey() IssuerKey { return p.credential().Key().Bytes() }

// A Tag is a guest's pseudonym in one scope: n·HashToG1(scope), compressed.
// Verified tags are the same point exactly when their bytes are equal.
type Tag [48]byte

// Tag returns the tag that p shows in scope. Every pass of one holder and one
// [Entropy] has the same tags, whatever its month.
func (p *Pass) Tag(scope Scope) Tag { return p.credential().Nym(scope.context()) }
