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

// Defaults returns the Spec of a venue for which nothing is decided.
func Defaults() store.Spec {
	return store.Spec{K: card.DefaultK, Suite: card.Sealed, Schema: schema.Default()}
}

// Handover makes a device's token, and the settings that carry it.
func (r *Registry) Handover(name string, radio store.Radio, deliver Deliver) store.Handover {
	token := trust.NewToken()
	file := setup.File{Version: setup.Version, Name: name, Provider: r.URL, ProviderKey: r.Keys.Anchor.String(), Token: token.Text(), Country: radio.Country}
	if radio.SSID != file.HotspotSSID() {
		file.Hotspot.SSID = radio.SSID
	}
	radio.SSID = file.HotspotSSID()
	return store.Handover{Token: token.Digest(), Radio: radio, Deliver: func() error { return deliver(file) }}
}

// Complete fills the zero fields of spec from base, and checks the result.
func Complete(spec, base store.Spec) (store.Spec, error) {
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
