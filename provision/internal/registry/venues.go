// Package registry keeps the fleet: the venues that staff add, the devices that
// enrol for them, and the certificates and cards that those devices carry.
package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision/internal/ca"
	"github.com/spotr-project/spotr/provision/internal/keys"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// A Registry needs all its fields.
type Registry struct {
	URL   string
	Keys  *keys.Keys
	CA    *ca.Authority
	Store *store.Store
	Now   func() time.Time
	// Prepare gets ready for terms that a device is about to be given.
	Prepare func(context.Context, card.Terms) error
}

// Deliver takes the only copy of a new device's token. If it fails, the token
// is void and nothing has changed.
type Deliver func(setup.File) error

// AddVenue adds a venue. Zero fields of spec take their defaults.
func (r *Registry) AddVenue(ctx context.Context, spec store.Spec, deliver Deliver) (card.VenueID, error) {
	spec, err := complete(spec, store.Spec{K: card.DefaultK, Suite: card.Sealed, Schema: schema.Default()})
	if err != nil {
		return card.VenueID{}, err
	}
	id := card.NewVenueID()
	if err := r.Store.AddVenue(ctx, id, spec, r.handover(spec.Name, deliver), r.Now()); err != nil {
		return card.VenueID{}, err
	}
	return id, nil
}

// ChangeVenue sets the fields of spec that are not zero.
func (r *Registry) ChangeVenue(ctx context.Context, id card.VenueID, spec store.Spec) error {
	return aboutVenue(id, r.Store.ChangeVenue(ctx, id, func(old store.Spec) (store.Spec, error) { return complete(spec, old) }))
}

// ReplaceDevice revokes a venue's device, if it has one, and lets another enrol.
func (r *Registry) ReplaceDevice(ctx context.Context, id card.VenueID, deliver Deliver) error {
	spec, err := r.Store.Spec(ctx, id)
	if err != nil {
		return aboutVenue(id, err)
	}
	return r.Store.ReplaceDevice(ctx, id, r.handover(spec.Name, deliver), r.Now())
}

// RevokeVenue revokes a venue's device or unspent token. It can be repeated.
func (r *Registry) RevokeVenue(ctx context.Context, id card.VenueID) error {
	return aboutVenue(id, r.Store.RevokeDevice(ctx, id, r.Now()))
}

func (r *Registry) handover(name string, deliver Deliver) store.Handover {
	token := trust.NewToken()
	file := setup.File{Version: setup.Version, Name: name, Provider: r.URL, ProviderKey: r.Keys.Anchor.String(), Token: token.Text()}
	return store.Handover{Token: token.Digest(), Deliver: func() error { return deliver(file) }}
}

// complete fills the zero fields of spec from base, and checks the result.
func complete(spec, base store.Spec) (store.Spec, error) {
	spec.Name = strings.TrimSpace(cmp.Or(spec.Name, base.Name))
	spec.K = cmp.Or(spec.K, base.K)
	spec.Suite = cmp.Or(spec.Suite, base.Suite)
	spec.Place = cmp.Or(spec.Place, base.Place)
	if spec.Suite == card.Paper {
		usual := card.DefaultPaper()
		spec.Paper.Bits = cmp.Or(spec.Paper.Bits, base.Paper.Bits, usual.Bits)
		spec.Paper.Rounds = cmp.Or(spec.Paper.Rounds, base.Paper.Rounds, usual.Rounds)
	}
	if len(spec.Schema.Dimensions) == 0 {
		spec.Schema = base.Schema
	}
	if err := cmp.Or(card.CheckName(spec.Name), card.CheckK(spec.K), card.CheckSuite(spec.Suite, spec.Paper), spec.Schema.Validate()); err != nil {
		return spec, err
	}
	if spec.Place != nil {
		return spec, spec.Place.Validate()
	}
	if spec.Schema.NeedsPlace() {
		return spec, errors.New("the schema asks for a distance, so the venue needs a place: give its latitude and longitude")
	}
	return spec, nil
}

func aboutVenue(id card.VenueID, err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("there is no venue %s: look its id up with spotr-provider venue list", id)
	}
	return err
}
