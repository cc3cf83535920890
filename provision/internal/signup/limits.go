package signup

import (
	"cmp"
	"context"
	"net/netip"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/store"
)

const (
	// DefaultCallerLimit leaves room for a full café behind one address.
	DefaultCallerLimit = 40
	maxCallerLimit     = 100_000
	// siteCallers is how many callers' worth one IPv6 /48 gets, since one customer may hold
	// all its 65,536 networks.
	siteCallers = 10
	// codeGuesses bounds the guesses at one code.
	codeGuesses = 5
)

// wrongCodesFor is over all of a mailbox's codes. A year of guessing succeeds once in 680.
func (s *Service) wrongCodesFor(mailbox wire.Digest) store.Allowance {
	return store.Allowance{Subject: s.issuer.Digest("limit/guesses", mailbox[:]), Burst: 10, Every: 6 * time.Hour}
}

// signInsOf is apart from store.MailsTo, which a stranger can use up.
func (s *Service) signInsOf(mailbox wire.Digest) store.Allowance {
	return store.Allowance{Subject: s.issuer.Digest("limit/openid", mailbox[:]), Burst: 10, Every: time.Hour}
}

func (s *Service) spend(ctx context.Context, a store.Allowance) error {
	wait, err := s.store.UseAllowance(ctx, a, s.issuer.Now())
	if wait > 0 {
		return tooOften(wait)
	}
	return err
}

// admit charges the caller at a request's RemoteAddr. No header is believed, and callers
// without an IP address count as one.
func (s *Service) admit(ctx context.Context, remote string) error {
	if s.issuer.Now().Sub(time.Unix(s.swept.Load(), 0)) > 2*sweepEvery { // Whoever only mounts the routes has no Run.
		s.sweep(ctx)
	}
	peer, _ := netip.ParseAddrPort(remote)
	address, limit := peer.Addr().Unmap().WithZone(""), cmp.Or(s.callerLimit, DefaultCallerLimit)
	charge := func(bits, burst int) error {
		network := netip.PrefixFrom(address, bits).Masked().String()
		return s.spend(ctx, store.Allowance{Subject: s.issuer.Digest("limit/caller", []byte(network)), Burst: burst, Every: time.Hour / time.Duration(burst)})
	}
	if !address.Is6() {
		return charge(32, limit)
	}
	if err := charge(64, limit); err != nil {
		return err
	}
	return charge(48, siteCallers*limit)
}
