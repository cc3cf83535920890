// Package registry keeps the fleet: the venues that staff add, the devices that
// enrol for them, and the certificates and cards that those devices carry.
package registry

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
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

func aboutVenue(id card.VenueID, err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("there is no venue %s: look its id up with spotr-provider venue list", id)
	}
	return err
}
