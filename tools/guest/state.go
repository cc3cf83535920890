package guest

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A state is of version 2 while it has draws, a floor or a switch that is off. A program
// that knows only version 1 would drop them at its first write, and so must refuse it.
// For the same reason it is of version 3 once it has a wallet.
const (
	stateVersion    = 1
	deniableVersion = 2
	walletVersion   = 3
)

var errErased = fmt.Errorf("%w: the saved state was erased meanwhile", ErrNotEnrolled)

// state is the JSON in a Storage.
type state struct {
	Version      int    `json:"version"`
	RecoveryCode string `json:"recovery_code,omitempty"`
	// Provider and ProviderKey are set once an enrolment has succeeded.
	Provider    string `json:"provider,omitempty"`
	ProviderKey string `json:"provider_key,omitempty"`
	// Invite is the digest of the token that this device enrolled with, if it did.
	Invite []byte `json:"invite_digest,omitempty"`
	// Passes holds the CBOR of one pass.Grant for each month, in order.
	Passes   [][]byte       `json:"passes,omitempty"`
	Profile  schema.Profile `json:"profile,omitempty"`
	MinK     int            `json:"min_k,omitempty"`
	Proxy    string         `json:"proxy,omitempty"`
	Receipts []receipt      `json:"receipts,omitempty"`
	// LastShare is when a snapshot's share was last released.
	LastShare *moment        `json:"last_share,omitempty"`
	Floor     deniable.Level `json:"floor,omitempty"`
	Draws     budget         `json:"draws,omitempty"`
	// Taps is stored apart from Profile, and is part of it in memory. A program that knows
	// no taps must not take a range for a value. It drops them, and the guest is asked again.
	Taps     schema.Profile `json:"taps,omitempty"`
	Switches switches       `json:"switches,omitempty"`
	Wallet   wallet         `json:"wallet,omitzero"`
}

// A moment is a time by both clocks.
type moment struct {
	Unix   int64         `json:"unix"`
	Boot   string        `json:"boot"`
	Uptime time.Duration `json:"uptime_ns"`
}

func parseState(blob []byte) (state, error) {
	s := state{Version: stateVersion}
	if blob == nil {
		return s, nil
	}
	if err := json.Unmarshal(blob, &s); err != nil {
		return state{}, fmt.Errorf("%w: move it aside, and enrol again with the recovery code", ErrDamaged)
	}
	if s.Version < stateVersion || s.Version > walletVersion {
		return state{}, wire.TooNew(fmt.Errorf("the guest's saved state is of version %d: update this program", s.Version))
	}
	if len(s.Taps) > 0 {
		maps.Copy(s.Taps, s.Profile)
		s.Profile, s.Taps = s.Taps, nil
	}
	return s, nil
}

func (g *Guest) load() (state, error) {
	blob, err := g.storage.Load()
	if err != nil {
		return state{}, err
	}
	return parseState(blob)
}

func (g *Guest) update(change func(*state) error) error {
	return g.storage.Update(func(blob []byte) ([]byte, error) {
		s, err := parseState(blob)
		if err != nil {
			return nil, err
		}
		if err := change(&s); err != nil {
			return nil, err
		}
		if s.Version = stateVersion; s.Floor != "" || len(s.Draws) > 0 || len(s.Switches) > 0 {
			s.Version = deniableVersion
		}
		if !s.Wallet.empty() {
			s.Version = walletVersion
		}
		s.Profile, s.Taps = s.Profile.Split()
		blob, err = json.MarshalIndent(s, "", "  ")
		return append(blob, '\n'), err
	})
}

// An account is a guest's standing with one provider.
type account struct {
	provider string
	anchor   trust.Anchor
	code     trust.RecoveryCode
	grants   []pass.Grant
}

func (s state) account() (account, error) {
	if s.ProviderKey == "" {
		return account{}, ErrNotEnrolled
	}
	anchor, anchorErr := trust.ParseAnchor(s.ProviderKey)
	code, err := trust.ParseRecoveryCode(s.RecoveryCode)
	a := account{provider: s.Provider, anchor: anchor, code: code}
	for _, blob := range s.Passes {
		grant, grantErr := wire.DecodeExtensible[pass.Grant](blob)
		a.grants, err = append(a.grants, grant), errors.Join(err, grantErr)
	}
	if err := errors.Join(anchorErr, err); err != nil {
		return account{}, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return a, nil
}

func (s *state) setAccount(a account) {
	s.Provider, s.ProviderKey, s.RecoveryCode, s.Passes = a.provider, a.anchor.String(), a.code.Text(), nil
	for _, grant := range a.grants {
		s.Passes = append(s.Passes, wire.Encode(grant))
	}
}

func (g *Guest) loadAccount() (state, account, error) {
	s, err := g.load()
	if err != nil {
		return state{}, account{}, err
	}
	a, err := s.account()
	return s, a, err
}

func (a account) holder() *pass.Holder { return pass.NewHolder(a.code.HolderSeed(a.anchor)) }

func (a account) grant(month pass.Month) (pass.Grant, bool) {
	for _, grant := range a.grants {
		if grant.Month == month {
			return grant, true
		}
	}
	return pass.Grant{}, false
}

// grantFor is grant with an error for the guest.
func (a account) grantFor(month pass.Month) (pass.Grant, error) {
	grant, ok := a.grant(month)
	if !ok {
		return grant, because(ErrPassExpired, "you have no pass for %s", month)
	}
	return grant, nil
}

// passFor takes a pairing, unless it gave this pass last.
func (g *Guest) passFor(a account, month pass.Month) (*pass.Pass, error) {
	grant, err := a.grantFor(month)
	if err != nil {
		return nil, err
	}
	return g.checked.accept(a.code.HolderSeed(a.anchor), grant)
}
