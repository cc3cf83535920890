package card_test

import (
	"encoding/hex"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

var distance = schema.Dimension{Name: "far", Kind: schema.Distance, Edges: []schema.Edge{schema.Unit}}

// secondCard uses every clause of version 2.
func secondCard() card.Card {
	c := newCard()
	c.Terms = newTerms(schema.Schema{Dimensions: []schema.Dimension{
		distance, {Name: "visits", Kind: schema.Visits}, {Name: "drink", Kind: schema.Categories, Values: []string{"tea"}, Own: true},
	}})
	c.Terms.Version, c.Terms.Level, c.Terms.DayStart, c.Terms.Place = card.TermsVersion2, deniable.Standard, 720, &schema.Place{Lat: 5, Lon: 6}
	return c
}

func TestSecondVersionsKnownAnswer(t *testing.T) {
	c := must.Get(verify(wire.Sign(provider, secondCard())))
	if id := c.Terms.ID(); hex.EncodeToString(id[:]) != "5aca7eac55e4f36133a5781192e1ecbbc3ee1355af55de5b8bab25547645db64" {
		t.Errorf("the terms' id is %x", id)
	}
	if *c.Place != *c.Terms.Place {
		t.Errorf("the card's own place %v outranks that of its terms", c.Place)
	}
}

func TestClausesMustFitTheVersion(t *testing.T) {
	for name, c := range map[string]struct {
		base func() card.Card
		edit func(*card.Terms)
		want string
	}{
		"a level in 1":     {newCard, func(t *card.Terms) { t.Level = deniable.Strong }, "clause of version 2"},
		"a place in 1":     {newCard, func(t *card.Terms) { t.Place = new(schema.Place) }, "clause of version 2"},
		"a day in 1":       {newCard, func(t *card.Terms) { t.DayStart = 240 }, "clause of version 2"},
		"own in 1":         {newCard, func(t *card.Terms) { t.Schema.Dimensions[0].Own = true }, "clause of version 2"},
		"no level":         {secondCard, func(t *card.Terms) { t.Level = "" }, "unknown privacy level"},
		"an unknown level": {secondCard, func(t *card.Terms) { t.Level = "total" }, "unknown privacy level"},
		"a late day":       {secondCard, func(t *card.Terms) { t.DayStart = pass.LatestDayStart + 1 }, "no day begins"},
		"an early day":     {secondCard, func(t *card.Terms) { t.DayStart = pass.EarliestDayStart - 1 }, "no day begins"},
		"no place":         {secondCard, func(t *card.Terms) { t.Place = nil }, "give a place"},
		"an idle place":    {secondCard, func(t *card.Terms) { t.Schema = schema.Default() }, "give a place"},
		"off the Earth":    {secondCard, func(t *card.Terms) { t.Place.Lat = 91e6 }, "latitude"},
		"version 0":        {newCard, func(t *card.Terms) { t.Version = 0 }, "version 0"},
	} {
		terms := c.base().Terms
		c.edit(&terms)
		_, err := terms.Verify()
		wantError(t, name, err, c.want)
	}
}

func TestAsksCoversThePlaceOnlyWhereItMatters(t *testing.T) {
	asks := func(c card.Card, lat int32) wire.Digest {
		c.Place = &schema.Place{Lat: lat}
		return must.Get(verify(wire.Sign(provider, c))).Asks()
	}
	far := newCard()
	far.Terms.Schema.Dimensions[0] = distance
	if asks(far, 1) == asks(far, 2) || asks(newCard(), 1) != asks(newCard(), 2) {
		t.Error("a move must change what a distance asks, and nothing else")
	}
}
