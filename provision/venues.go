package provision

import (
	"context"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// A VenueSpec is what staff decide about a venue.
type VenueSpec struct {
	Name   string
	K      int              // card.DefaultK by default
	Suite  card.Suite       // card.Sealed by default
	Schema schema.Schema    // schema.Default() by default
	Place  *schema.Place    // needed if the schema asks for a distance
	Paper  card.PaperParams // for the paper suite alone; card.DefaultPaper() by default
	// Privacy is deniable.Exact by default. Prefer deniable.Standard: whoever sees who
	// comes can work out regulars' answers from exact counts.
	Privacy deniable.Level
	// Timezone is an IANA name: the venue's day turns at 04:00 standard time there.
	// Without one, or with "none", it turns at midnight UTC. A program that may run
	// where no zones are installed should import time/tzdata.
	Timezone string
	// Terms is the version of the terms. By default it is 1, and becomes 2 once a noisy
	// level, a time zone or the schema needs that. For a venue of version 1, Venues
	// leaves these three fields zero.
	Terms uint8
}

func (v VenueSpec) stored() store.Spec {
	return store.Spec{
		Name: v.Name, K: v.K, Suite: v.Suite, Schema: v.Schema, Place: v.Place, Paper: v.Paper,
		Privacy: v.Privacy, Timezone: v.Timezone, Terms: v.Terms,
	}
}

func specOf(s store.Spec) VenueSpec {
	v := VenueSpec{Name: s.Name, K: s.K, Suite: s.Suite, Schema: s.Schema, Place: s.Place, Paper: s.Paper}
	if s.Terms != card.TermsVersion {
		v.Privacy, v.Timezone, v.Terms = s.Privacy, s.Timezone, s.Terms
	}
	return v
}

// A Venue is a VenueSpec with the state of the venue's device and cycles.
type Venue struct {
	ID card.VenueID
	VenueSpec
	Revoked  bool      // it has neither a device nor a token for one
	Enrolled bool      // its device has spent the token
	LastSync time.Time // zero if its device has never synced
	Firmware string    // as its device last reported
	// Published and Abandoned count cycles, over all its devices.
	Published, Abandoned int
	// Unpublished counts the cycles that a device had opened, and so could read, but
	// has not published. Those that it then abandoned are in both counts.
	Unpublished int
}

// AddVenue adds a venue, and returns its spotr.toml with the only copy of the
// device's token.
func (p *Provider) AddVenue(ctx context.Context, spec VenueSpec) (card.VenueID, setup.File, error) {
	var file setup.File
	id, err := p.desk().AddVenue(ctx, staff.Draft{Spec: spec.stored()}, into(&file))
	if err != nil {
		return card.VenueID{}, setup.File{}, err
	}
	return id, file, nil
}

// ChangeVenue sets the fields of spec that are not zero, and keeps the others.
// The device learns of it at its next sync, and new terms start with its next
// cycle. Terms that the device is too old for are refused.
func (p *Provider) ChangeVenue(ctx context.Context, id card.VenueID, spec VenueSpec) error {
	return p.desk().ChangeVenue(ctx, id, spec.stored())
}

// ReplaceDevice revokes a venue's device and returns the spotr.toml of the next,
// which must enrol with new keys. It also brings a revoked venue back. The venue
// keeps its id and records.
func (p *Provider) ReplaceDevice(ctx context.Context, id card.VenueID) (setup.File, error) {
	var file setup.File
	if err := p.desk().ReplaceDevice(ctx, id, store.Radio{}, into(&file)); err != nil {
		return setup.File{}, err
	}
	return file, nil
}

// programActor is whom the audit log names for the changes that another program makes.
const programActor = "a Go program"

func (p *Provider) desk() staff.Desk { return p.instance.Staff.As(programActor) }

func into(target *setup.File) registry.Deliver {
	return func(file setup.File) error {
		*target = file
		return nil
	}
}

// RevokeVenue refuses the venue's device from its next request on, and voids an
// unspent token.
func (p *Provider) RevokeVenue(ctx context.Context, id card.VenueID) error {
	return p.desk().RevokeVenue(ctx, id)
}

// Venues returns every venue, by name.
func (p *Provider) Venues(ctx context.Context) ([]Venue, error) {
	stored, err := p.instance.Store.Venues(ctx)
	if err != nil {
		return nil, err
	}
	venues := make([]Venue, len(stored))
	for i, v := range stored {
		venues[i] = Venue{
			ID: v.ID, VenueSpec: specOf(v.Spec),
			Revoked: v.Revoked, Enrolled: v.Enrolled, LastSync: v.LastSync, Firmware: v.Firmware,
			Published: v.Published, Abandoned: v.Abandoned, Unpublished: v.Unpublished,
		}
	}
	return venues, nil
}

// Records returns a venue's records in the order of publication.
func (p *Provider) Records(ctx context.Context, id card.VenueID) ([]record.File, error) {
	return p.instance.Registry.Records(ctx, id)
}
