package staff

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// A Draft is a venue to add. Only its name is needed.
type Draft struct {
	store.Spec
	store.Radio
	Owner string
	// Unique refuses the draft if a venue has its name and place.
	Unique bool
}

// Added is a new venue, with the only copy of its token.
type Added struct {
	ID    card.VenueID
	Owner string
	File  setup.File
}

// complete fills in a draft's defaults, and checks it.
func (s *Service) complete(ctx context.Context, draft Draft) (_ Draft, err error) {
	if draft.Spec, err = registry.Complete(draft.Spec, registry.Defaults(), s.Registry.Now()); err != nil {
		return draft, mistaken(err)
	}
	if draft.Radio, err = CheckRadio(draft.Radio); err != nil {
		return draft, err
	}
	if strings.TrimSpace(draft.Owner) == "" {
		draft.Owner = ""
	} else if draft.Owner, err = s.userName(ctx, draft.Owner, store.Owner); err != nil {
		return draft, err
	}
	if !draft.Unique {
		return draft, nil
	}
	switch twin, err := s.Registry.Store.Twin(ctx, draft.Likeness()); {
	case err == nil:
		return draft, mistake("%q is already in the fleet, as venue %s: if this is another, give it a different name or place", draft.Name, twin)
	case !errors.Is(err, store.ErrNotFound):
		return draft, err
	}
	return draft, nil
}

// CheckRadio returns radio with its country in the usual spelling.
func CheckRadio(radio store.Radio) (store.Radio, error) {
	if radio.Country = strings.ToUpper(strings.TrimSpace(radio.Country)); radio.Country == "UK" {
		radio.Country = "GB"
	}
	radio.SSID = strings.ToValidUTF8(radio.SSID, "\x00") // which is refused
	return radio, mistaken(setup.File{Country: radio.Country, Hotspot: setup.Hotspot{SSID: radio.SSID}}.CheckHardware())
}

// AddVenue adds one venue.
func (d Desk) AddVenue(ctx context.Context, draft Draft, deliver registry.Deliver) (id card.VenueID, _ error) {
	err := d.add(ctx, "venue add", []Draft{draft}, func(added []Added) error {
		id = added[0].ID
		return deliver(added[0].File)
	})
	if err != nil {
		return card.VenueID{}, err
	}
	return id, nil
}

// add adds all the drafts or, if deliver or anything else fails, none.
func (d Desk) add(ctx context.Context, verb string, drafts []Draft, deliver func([]Added) error) error {
	var added []Added
	var venues []store.Newcomer
	var actions []store.Action
	for _, draft := range drafts {
		draft, err := d.complete(ctx, draft)
		if err != nil {
			return err
		}
		id := card.NewVenueID()
		handover := d.Registry.Handover(draft.Name, draft.Radio, func(file setup.File) error {
			added = append(added, Added{id, draft.Owner, file})
			return nil
		})
		venues = append(venues, store.Newcomer{ID: id, Spec: draft.Spec, Handover: handover, Owner: draft.Owner, Unique: draft.Unique})
		detail := fmt.Sprintf("%q, k %d, %s", draft.Name, draft.K, draft.Suite)
		if draft.Terms != card.TermsVersion {
			detail += fmt.Sprintf(", privacy %s, time zone %s, terms of version %d", draft.Privacy, cmp.Or(draft.Timezone, registry.NoZone), draft.Terms)
		}
		if draft.Owner != "" {
			detail += ", owner " + draft.Owner
		}
		actions = append(actions, store.Action{Verb: verb, Venue: &id, Detail: detail})
	}
	err := d.logging(actions...).AddVenues(ctx, venues, func() error { return deliver(added) }, d.Registry.Now())
	if errors.Is(err, store.ErrTwin) || errors.Is(err, store.ErrNotOwner) {
		return mistaken(err)
	}
	return err
}

// Venue returns one venue.
func (s *Service) Venue(ctx context.Context, id card.VenueID) (store.Member, error) {
	venue, err := s.Registry.Store.Member(ctx, id, s.Registry.Now())
	if errors.Is(err, store.ErrNotFound) {
		err = mistake("there is no venue %s: look its id up with spotr-provider venue list", id)
	}
	return venue, err
}

// Fleet returns the venues that q picks.
func (s *Service) Fleet(ctx context.Context, q store.FleetQuery) ([]store.Member, error) {
	if err := CheckSearch(q.Search); err != nil {
		return nil, err
	}
	return s.Registry.Store.Fleet(ctx, q, s.Registry.Now())
}

// CheckSearch refuses a search that is too long.
func CheckSearch(search string) error {
	if len(search) > store.MaxSearch {
		return mistake("the search is longer than the limit of %d bytes", store.MaxSearch)
	}
	return nil
}

// ChangeVenue sets the fields of spec that are not zero. If that changes nothing,
// it logs nothing.
func (d Desk) ChangeVenue(ctx context.Context, id card.VenueID, spec store.Spec) error {
	venue, err := d.Venue(ctx, id)
	if err != nil {
		return err
	}
	change := func(old store.Spec) (store.Spec, error) {
		changed, err := registry.Complete(spec, old, d.Registry.Now())
		if err == nil {
			err = registry.CheckDevice(old, changed, venue.NewestTerms)
		}
		return changed, mistaken(err)
	}
	changed, err := change(venue.Spec)
	if err != nil {
		return err
	}
	detail := differences(venue.Spec, changed)
	if detail == "" {
		return nil
	}
	return d.logging(store.Action{Verb: "venue change", Venue: &id, Detail: detail}).ChangeVenue(ctx, id, change)
}

func differences(old, spec store.Spec) string {
	var parts []string
	note := func(what, from, to string) {
		if from != to {
			parts = append(parts, what+" "+from+" → "+to)
		}
	}
	place := func(s store.Spec) string {
		if s.Place == nil {
			return "none"
		}
		return s.Place.String()
	}
	note("k", fmt.Sprint(old.K), fmt.Sprint(spec.K))
	note("suite", SuiteText(old), SuiteText(spec))
	note("privacy", old.Privacy.String(), spec.Privacy.String())
	note("time zone", cmp.Or(old.Timezone, registry.NoZone), cmp.Or(spec.Timezone, registry.NoZone))
	if old.Timezone == spec.Timezone {
		note("start of the day, in minutes after midnight UTC,", fmt.Sprint(old.DayStart), fmt.Sprint(spec.DayStart))
	}
	note("terms of version", fmt.Sprint(old.Terms), fmt.Sprint(spec.Terms))
	note("place", place(old), place(spec))
	if SchemaText(old.Schema) != SchemaText(spec.Schema) {
		parts = append(parts, "new schema of "+strings.Join(Dimensions(spec.Schema), ", "))
	}
	note("name", `"`+old.Name+`"`, `"`+spec.Name+`"`)
	return strings.Join(parts, "; ")
}

// ReplaceDevice revokes a venue's device or unspent token, and lets another enrol.
// Empty fields of radio stay as they were, so that printed sheets remain right.
func (d Desk) ReplaceDevice(ctx context.Context, id card.VenueID, radio store.Radio, deliver registry.Deliver) error {
	venue, err := d.Venue(ctx, id)
	if err != nil {
		return err
	}
	radio, err = CheckRadio(store.Radio{Country: cmp.Or(radio.Country, venue.Country), SSID: cmp.Or(radio.SSID, venue.SSID)})
	if err != nil {
		return err
	}
	action := store.Action{Verb: "venue replace", Venue: &id, Detail: "health was " + string(venue.Health)}
	return d.logging(action).ReplaceDevice(ctx, id, d.Registry.Handover(venue.Name, radio, deliver), d.Registry.Now())
}

// RevokeVenue revokes a venue's device or unspent token. It can be repeated.
func (d Desk) RevokeVenue(ctx context.Context, id card.VenueID) error {
	venue, err := d.Venue(ctx, id)
	if err != nil {
		return err
	}
	return d.logging(store.Action{Verb: "venue revoke", Venue: &id, Detail: "health was " + string(venue.Health)}).RevokeDevice(ctx, id, d.Registry.Now())
}
