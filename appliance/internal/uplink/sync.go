package uplink

import (
	"context"
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/internal/health"
	"github.com/spotr-project/spotr/appliance/internal/identity"
	"github.com/spotr-project/spotr/appliance/internal/store"
	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// ErrNoToken means that the device is not enrolled and has nothing to enrol with.
var ErrNoToken = errors.New("this device is not enrolled and spotr.toml has no token: ask the provider for a new file")

// sync is one full round. A device that is given a new token first sends what
// it has queued under its old keys, and keeps those if the token is refused.
func (u *Uplink) sync(ctx context.Context) error {
	if err := u.Link.syncTime(ctx); err != nil {
		return err
	}
	err, current := ErrNoToken, u.Device.Current()
	if current != nil {
		err = u.noteRevoked(u.refresh(ctx))
	}
	if u.Token == nil || current != nil && current.Spent(*u.Token) || transient(err) {
		return err
	}
	err = u.Device.Enrol(*u.Token, func(keys *identity.Keys) (api.Credential, error) {
		return u.Link.enrol(ctx, *u.Token, keys)
	})
	if err != nil {
		return fmt.Errorf("enrol: %w", err)
	}
	u.Log.Info("enrolled", "venue", u.Device.Current().Venue)
	return u.noteRevoked(u.refresh(ctx))
}

// transient reports whether the next request would fail just as this one did,
// and might succeed later.
func transient(err error) bool {
	return errors.Is(err, ErrUnreachable) || errors.Is(err, api.Unavailable)
}

func (u *Uplink) refresh(ctx context.Context) error {
	for _, step := range []func(context.Context) error{u.renewCertificate, u.renewCards, u.flush} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

// renewCertificate renews once a third of the certificate's life has passed,
// which leaves the rest for outages.
func (u *Uplink) renewCertificate(ctx context.Context) error {
	c, now := u.Device.Current().Certificate, u.Time.Now()
	if !now.Before(c.NotBefore) && now.Sub(c.NotBefore) < c.NotAfter.Sub(c.NotBefore)/3 {
		return nil
	}
	credential, err := api.Renew.Call(ctx, u.Link, api.Empty{})
	if err != nil {
		return fmt.Errorf("renew the certificate: %w", err)
	}
	return u.Device.SetCertificate(credential.Certificate)
}

func (u *Uplink) renewCards(ctx context.Context) error {
	device := u.Device.Current()
	request := api.SyncRequest{Venue: device.Venue, Version: u.Version, Compatible: u.Compatible, NewestTerms: card.NewestTerms, Punches: true}
	open, err := u.Store.Filling()
	if err == nil {
		var terms *card.VerifiedTerms
		if terms, err = u.termsOrAbandon(open); terms != nil {
			request.OpenTerms = &open.Ref.Terms
		}
	}
	if err != nil && !errors.Is(err, store.ErrNoCycle) {
		return err
	}
	if request.Heartbeat, err = u.heartbeat(open); err != nil {
		return err
	}
	response, err := api.Sync.Call(ctx, u.Link, request)
	if err != nil {
		return err
	}
	if err := u.Device.SetRevoked(false); err != nil {
		return err
	}
	u.keepSeed(response.PerkSeed)
	if err := u.takeCards(response, request.OpenTerms != nil); err != nil {
		return err
	}
	if u.Named != nil {
		u.Named(response.Host)
	}
	if u.Offered != nil {
		u.Offered(response.Update)
	}
	return nil
}

// takeCards has the same result however many guests the open cycle has, since the
// provider can tell a failed round by the retry.
func (u *Uplink) takeCards(response api.SyncResponse, cycleOpen bool) error {
	err := u.storeCards(response, cycleOpen)
	if errors.Is(err, store.ErrIssuer) {
		u.Health.Set(health.IssuerChanged, err)
		if cycleOpen {
			return nil // Check-ins go on under the old card, and so does the outbox.
		}
	}
	if err != nil {
		return err
	}
	u.Health.Set(health.IssuerChanged, nil)
	return u.Cycles.GiveWay(u.next, u.Time.Now(), u.Allowance.NewCycle)
}

func (u *Uplink) storeCards(response api.SyncResponse, cycleOpen bool) error {
	digest := wire.Hash("cards", wire.Encode(response))
	if digest == u.cards && cycleOpen {
		return nil // Nothing to write, as on most heartbeats.
	}

	next, err := u.ownCard(response.Card)
	if err != nil {
		return err
	}
	var older *card.Verified
	if response.OpenCard != nil {
		if older, err = u.ownCard(*response.OpenCard); err != nil {
			return err
		}
	}
	if err := u.Cycles.SetCards(next, older); err != nil {
		return err
	}
	u.cards, u.next = digest, next
	return nil
}

var errNotOurs = errors.New("the card does not hold this device's keys")

// ownCard verifies a card, and that this device's own half is in it. A provider
// who swapped that half could read ballots alone.
func (u *Uplink) ownCard(signed card.Signed) (*card.Verified, error) {
	c, err := card.Verify(signed, u.Link.anchor.Signing)
	if err != nil {
		return nil, err
	}
	if device := u.Device.Current(); !device.Owns(c) || c.Terms.Venue != device.Venue {
		return nil, errNotOurs
	}
	return c, nil
}
