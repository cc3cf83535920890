package card_test

import (
	"bytes"
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

func wantError(t *testing.T, what string, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("%s: got %v, want an error with %q", what, err, text)
	}
}

var (
	venueSecret, providerSecret = sealed.NewSecret([32]byte{1}), sealed.NewSecret([32]byte{2})

	provider = ed25519.NewKeyFromSeed(make([]byte, 32))
	lastDay  = pass.DayOf(time.Date(2026, 12, 31, 0, 0, 0, 0, time.UTC))
)

func newTerms(s schema.Schema) card.Terms {
	venue, half := card.VenueID{3}, venueSecret.Half(card.VenueRole())
	return card.Terms{
		Version: card.TermsVersion, Venue: venue, Schema: s, K: card.MinK, Suite: card.Sealed,
		VenueHalf: half, ProviderHalf: providerSecret.Half(card.ProviderRole(venue, half)),
	}
}

func newCard() card.Card {
	return card.Card{
		Terms: newTerms(schema.Default()), Name: "Corner Café", Place: &schema.Place{Lat: 1, Lon: -2}, Device: wire.PublicKey{4},
		From: lastDay, Until: lastDay + card.ValidDays, Issuers: []pass.IssuerKey{{12}, {1}, {2}},
	}
}

func verify(signed card.Signed) (*card.Verified, error) {
	return card.Verify(signed, wire.PublicKeyOf(provider))
}

func TestKnownAnswer(t *testing.T) {
	golden := must.Get(os.ReadFile("testdata/card.cbor"))
	if !bytes.Equal(wire.Encode(wire.Sign(provider, newCard())), golden) {
		t.Error("the encoding of a card has changed")
	}
	id := must.Get(verify(must.Get(wire.Decode[card.Signed](golden)))).Terms.ID()
	if got := hex.EncodeToString(id[:]); got != "07a55b145021cd8a660b1554b6583c991aa76067bc432173a837e3ed174a046d" {
		t.Errorf("the terms' id is %s", got)
	}
}

func TestVerifyRefusesACardThatMakesNoSense(t *testing.T) {
	for name, c := range map[string]struct {
		edit func(*card.Card)
		want string
	}{
		"blank name":           {func(c *card.Card) { c.Name = " " }, "empty"},
		"long name":            {func(c *card.Card) { c.Name = strings.Repeat("é", card.MaxName+1) }, "longer"},
		"escape in the name":   {func(c *card.Card) { c.Name = "a\x1b[2J" }, "control"},
		"a key too few":        {func(c *card.Card) { c.Issuers = c.Issuers[1:] }, "one issuer key"},
		"a key too many":       {func(c *card.Card) { c.Until = lastDay + 1 }, "one issuer key"},
		"ends before it began": {func(c *card.Card) { c.Until, c.Issuers = lastDay-1, c.Issuers[:1] }, "one issuer key"},
		"endless":              {func(c *card.Card) { c.From, c.Until = 0, math.MaxUint32 }, "one issuer key"},
		"off the Earth":        {func(c *card.Card) { c.Place.Lat = 91e6 }, "latitude"},
		"distance, no place":   {func(c *card.Card) { c.Place, c.Terms.Schema.Dimensions[0] = nil, distance }, "where the venue is"},
		"newer terms":          {func(c *card.Card) { c.Terms.Version = card.NewestTerms + 1 }, "update"},
		"small k":              {func(c *card.Card) { c.Terms.K = card.MinK - 1 }, "k is 4"},
		"large k":              {func(c *card.Card) { c.Terms.K = card.MaxK + 1 }, "k is 1001"},
		"unknown suite":        {func(c *card.Card) { c.Terms.Suite = "plain" }, "unknown suite"},
		"no schema":            {func(c *card.Card) { c.Terms.Schema = schema.Schema{} }, "no dimension"},
		"unproved venue half":  {func(c *card.Card) { c.Terms.VenueHalf[40] ^= 1 }, "venue's key half"},
		"venue's half twice":   {func(c *card.Card) { c.Terms.ProviderHalf = c.Terms.VenueHalf }, "provider's key half"},
		"another venue's half": {func(c *card.Card) { c.Terms.Venue[0]++ }, "provider's key half"},
	} {
		edited := newCard()
		c.edit(&edited)
		_, err := verify(wire.Sign(provider, edited))
		wantError(t, name, err, c.want)
	}
	_, err := verify(wire.Sign(ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, 32)), newCard()))
	wantError(t, "another provider", err, "bad signature")
	wantError(t, "not UTF-8", card.CheckName("a\xff"), "UTF-8")
}

// signBody signs whatever body holds as a card.
func signBody(body []byte) card.Signed {
	signed := card.Signed{Body: body}
	digest := signed.Digest()
	copy(signed.Signature[:], ed25519.Sign(provider, digest[:]))
	return signed
}

func TestACardMayGrowButItsTermsMayNot(t *testing.T) {
	type fields = map[int]cbor.RawMessage
	c := must.Get(wire.Decode[fields](wire.Encode(newCard())))
	c[20] = wire.Encode("later")
	if got := must.Get(verify(signBody(wire.Encode(c)))); got.Name != newCard().Name {
		t.Errorf("got %q", got.Name)
	}
	terms := must.Get(wire.Decode[fields](c[1]))
	terms[20] = wire.Encode("later")
	c[1] = wire.Encode(terms)
	_, err := verify(signBody(wire.Encode(c)))
	wantError(t, "a new clause", err, "updating")
}

func TestIssuerOn(t *testing.T) {
	c := must.Get(verify(wire.Sign(provider, newCard())))
	for day, month := range map[pass.Day]byte{lastDay: 12, lastDay + 1: 1, lastDay + 31: 1, lastDay + 32: 2, c.Until: 2} {
		if got := must.Get(c.IssuerOn(day)); got[0] != month {
			t.Errorf("%s: got the key of month %d", day, got[0])
		}
	}
	for _, day := range []pass.Day{0, c.From - 1, c.Until + 1, math.MaxUint32} {
		if _, err := c.IssuerOn(day); !errors.Is(err, card.ErrExpired) {
			t.Errorf("day %d: got %v", day, err)
		}
	}
}

func TestVenueID(t *testing.T) {
	id := card.NewVenueID()
	if must.Get(card.ParseVenueID(" "+strings.ToUpper(id.String())+"\r\n")) != id || id == card.NewVenueID() || card.NewCycleID() == (card.CycleID{}) {
		t.Error("ids should be random and read back")
	}
	for _, text := range []string{"", id.String()[2:], id.String() + "00", "x" + id.String()[1:]} {
		_, err := card.ParseVenueID(text)
		wantError(t, text, err, "32 hexadecimal digits")
	}
}

// FuzzCard signs its input, to get past the signature.
func FuzzCard(f *testing.F) {
	f.Add(wire.Encode(newCard()))
	f.Fuzz(func(t *testing.T, body []byte) {
		c, err := verify(signBody(body))
		if err != nil {
			return
		}
		must.Get(c.IssuerOn(c.From))
		must.Get(c.IssuerOn(c.Until))
		if !bytes.Contains(body, wire.Encode(c.Terms.Terms)) {
			t.Error("the terms are not those that were signed")
		}
	})
}
