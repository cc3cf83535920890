package session

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// layout is the diagnostic notation of data, with <n> for a string of n bytes.
func layout(data []byte) string {
	return regexp.MustCompile("h'[0-9a-f]*'").ReplaceAllStringFunc(must.Get(cbor.Diagnose(data)), func(s string) string {
		return fmt.Sprintf("<%d>", (len(s)-3)/2)
	})
}

var (
	venueSecret, providerSecret = sealed.NewSecret([32]byte{1}), sealed.NewSecret([32]byte{2})

	provider = ed25519.NewKeyFromSeed(make([]byte, 32))
	device   = ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, 32))
	hello    = Hello{Nonce: [32]byte{7}}
)

func newTerms(s schema.Schema) card.Terms {
	venue, half := card.VenueID{3}, venueSecret.Half(card.VenueRole())
	return card.Terms{
		Version: card.TermsVersion, Venue: venue, Schema: s, K: card.MinK, Suite: card.Sealed,
		VenueHalf: half, ProviderHalf: providerSecret.Half(card.ProviderRole(venue, half)),
	}
}

func newCard(s schema.Schema, name string) card.Signed {
	const lastOfDecember = 20818
	return wire.Sign(provider, card.Card{
		Terms: newTerms(s), Name: name, Place: &schema.Place{Lat: -90e6, Lon: -180e6}, Device: wire.PublicKeyOf(device),
		From: lastOfDecember, Until: lastOfDecember + card.ValidDays, Issuers: make([]pass.IssuerKey, 3),
	})
}

func newOffer(c card.Signed) Offer {
	return Offer{c, wire.Sign(device, Opening{GuestNonce: hello.Nonce, Card: c.Digest(), Cycle: card.CycleID{5}})}
}

func TestKnownLayouts(t *testing.T) {
	for want, data := range map[string][]byte{
		`[1, 0, {1: "busy", 2: "x"}]`:                                           wire.Pack(Refusal{Busy, "x"}),
		"[1, 1, {1: <32>}]":                                                     wire.Pack(hello),
		"[1, 2, {1: {1: <1>, 2: <64>}, 2: {1: <0>, 2: <64>}}]":                  wire.Pack(Offer{Card: card.Signed{Body: []byte{0}}}),
		"[1, 3, {1: 9, 2: <48>, 3: [<48>]}]":                                    wire.Pack(Commit{Day: 9, Points: make([][48]byte, 1)}),
		"[1, 4, {1: -8, 2: 9, 3: <16>}]":                                        wire.Pack(Challenge{Time: -8, Limit: 9}),
		"[1, 5, {1: <32>}]":                                                     wire.Pack(Answer{}),
		"[1, 6, {1: {1: <0>, 2: <64>}}]":                                        wire.Pack(Ask{}),
		"[1, 7, {1: {1: {1: 0, 2: <48>, 3: <336>}, 2: <0>, 3: <16>}, 2: <64>}]": wire.Pack(Submit{}),
		"[1, 8, {1: {1: <0>, 2: <64>}, 2: true}]":                               wire.Pack(Done{Repeat: true}),
		"[1, 17, {1: <32>, 2: <32>}]":                                           wire.Pack(Recall{}),
		"[1, 18, {1: {1: <0>, 2: <64>}}]":                                       wire.Pack(ShortOffer{}),
		"[1, 19, {}]":                                                           wire.Pack(More{}),
		"[1, 20, {1: [<48>]}]":                                                  wire.Pack(Recommit{make([][48]byte, 1)}),
		"[1, 21, {1: 9, 2: <48>, 3: [<48>]}]":                                   wire.Pack(Attend{Day: 9, Points: make([][48]byte, 1)}),
		"[1, 22, {1: {1: <0>, 2: <64>}}]":                                       wire.Pack(Welcome{}),
		"[1, 23, {}]":                                                           wire.Pack(Proceed{}),
		"[1, 24, {1: <32>, 2: {1: 0, 2: <48>, 3: <336>}}]":                      wire.Pack(Present{}),
		"[1, 25, {1: <32>, 2: <64>}]":                                           wire.Pack(PresentLinked{}),
		"[1, 26, {1: <96>}]":                                                    wire.Pack(Punched{}),
	} {
		if got := layout(data); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestKnownDigests(t *testing.T) {
	opening := wire.Sign(device, Opening{GuestNonce: [32]byte{1}, VenueNonce: [32]byte{2}, Card: wire.Digest{3}, Cycle: card.CycleID{4}})
	for want, got := range map[string]wire.Digest{
		"5a498aa838f9fa7ea0e80084a9f0a67213ed57166d1777478d2b980377642ce2": opening.Digest(),
		"5b1dbb745fef987e4db71e6b455f49e860ce1d257f59aed403de5175e8b3b16c": wire.Sign(device, Turn{Session: wire.Digest{1}, Terms: wire.Digest{2}, Cycle: card.CycleID{3}}).Digest(),
		"f1ccc9bf2ee11cef8455c20774c45ae188cdf11afad64ed05d63815c2e5d4cf4": wire.Sign(device, Receipt{card.VenueID{1}, card.CycleID{2}, pass.Tag{3}}).Digest(),
		"f0d7d42f4b95bb81b013de084fe1635e52dc687e38f6d5aebf9ecc27c5470824": wire.Digest(LinkContext(wire.Digest{1}, pass.Showing{Month: 2, Tag: pass.Tag{3}, Proof: [336]byte{4}})),
	} {
		if hex.EncodeToString(got[:]) != want {
			t.Errorf("got %x, want %s", got, want)
		}
	}
}

func TestAnOfferHoldsForOneHelloCardAndDevice(t *testing.T) {
	key, offer := wire.PublicKeyOf(provider), newOffer(newCard(schema.Default(), "Café"))
	if got := must.Get(offer.Verify(hello, key)); got.Session != offer.Opening.Digest() || got.Cycle != (card.CycleID{5}) || got.Card.Name != "Café" {
		t.Errorf("got %+v", got)
	}
	_, replayed := offer.Verify(Hello{}, key)
	_, otherProvider := offer.Verify(hello, wire.PublicKeyOf(device))
	_, otherCard := Offer{newCard(schema.Default(), "Bar"), offer.Opening}.Verify(hello, key)
	_, otherDevice := Offer{offer.Card, wire.Sign(provider, must.Get(offer.Opening.Open(wire.PublicKeyOf(device))))}.Verify(hello, key)
	for name, err := range map[string]error{"hello": replayed, "provider": otherProvider, "card": otherCard, "device": otherDevice} {
		if err == nil {
			t.Errorf("it holds for another %s", name)
		}
	}
}

func TestTheLargestCardAndBallotFitAFrame(t *testing.T) {
	// Each character takes four bytes.
	text := func(length, n int) string { return strings.Repeat(string(rune(0x20000+n)), length) }
	for _, dimensions := range []int{1, schema.MaxDimensions} {
		var s schema.Schema
		for d := range dimensions {
			var values []string
			for v := range schema.MaxBuckets/dimensions - 1 {
				values = append(values, text(schema.MaxValueLength, v))
			}
			s.Dimensions = append(s.Dimensions, schema.Dimension{Name: text(schema.MaxNameLength, d), Kind: schema.Categories, Values: values})
		}
		offer := wire.Pack(newOffer(newCard(s, text(card.MaxName, 0))))
		terms := must.Get(must.Get(Parse[Offer](offer)).Verify(hello, wire.PublicKeyOf(provider))).Card.Terms
		submit := wire.Pack(Submit{Submission: submission.Submission{
			Showing: pass.Showing{Month: math.MaxUint32},
			Ballot:  must.Get(terms.Key().Cast(s.Sizes(), make([]int, dimensions), wire.Digest{})),
		}})
		if s.Buckets() != schema.MaxBuckets || max(len(offer), len(submit)) > MaxFrame {
			t.Errorf("%d buckets: an offer of %d bytes and a submission of %d", s.Buckets(), len(offer), len(submit))
		}
	}
}

// oneFrame is a wire.Conn that always receives itself.
type oneFrame []byte

func (oneFrame) Send(context.Context, []byte) error        { return nil }
func (f oneFrame) Receive(context.Context) ([]byte, error) { return f, nil }

func TestReceive(t *testing.T) {
	newer := func(frame []byte) []byte { return slices.Concat([]byte{0x83, 2}, frame[2:]) }
	for name, c := range map[string]struct {
		frame []byte
		want  error
	}{
		"the message":               {wire.Pack(hello), nil},
		"another message":           {wire.Pack(Answer{}), wire.ErrOutOfOrder},
		"a refusal":                 {wire.Pack(Refusal{Reason: TooSlow}), TooSlow},
		"a newer release's refusal": {newer(wire.Pack(Refusal{Reason: WrongVersion})), WrongVersion},
		"a newer release's message": {newer(wire.Pack(hello)), wire.ErrVersion},
		"an empty refusal":          {[]byte{0x83, 1, 0, 0xa0}, wire.ErrMalformed},
		"nothing":                   {nil, wire.ErrMalformed},
	} {
		if _, err := Receive[Hello](t.Context(), oneFrame(c.frame)); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestARefusalIsSafeToPrint(t *testing.T) {
	_, err := ReceiveFrame(t.Context(), oneFrame(wire.Pack(Refusal{"new\x1b", "why\x1b"})))
	if got := fmt.Sprint(err, "|", errors.Unwrap(err)); got != "the venue refused (new ): why |new " {
		t.Errorf("got %q", got)
	}
}

func repack[M wire.Message](t *testing.T, data []byte) {
	if m, err := Parse[M](data); err == nil && !bytes.Equal(wire.Pack(m), data) {
		t.Errorf("a second encoding of a %T", m)
	}
}

func FuzzMessages(f *testing.F) {
	for _, seed := range [][]byte{
		wire.Pack(Refusal{}), wire.Pack(hello), wire.Pack(newOffer(newCard(schema.Default(), "Café"))),
		wire.Pack(Commit{Points: make([][48]byte, 2)}), wire.Pack(Challenge{}), wire.Pack(Answer{}),
		wire.Pack(Ask{}), wire.Pack(Submit{}), wire.Pack(Done{}),
		wire.Pack(Recall{}), wire.Pack(ShortOffer{}), wire.Pack(More{}), wire.Pack(Recommit{make([][48]byte, 3)}),
		wire.Pack(Attend{}), wire.Pack(Welcome{}), wire.Pack(Proceed{}), wire.Pack(Present{}), wire.Pack(PresentLinked{}), wire.Pack(Punched{}),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, check := range []func(*testing.T, []byte){
			repack[Hello], repack[Offer], repack[Commit], repack[Challenge], repack[Answer], repack[Ask], repack[Submit], repack[Done],
			repack[Recall], repack[ShortOffer], repack[More], repack[Recommit],
			repack[Attend], repack[Welcome], repack[Proceed], repack[Present], repack[PresentLinked], repack[Punched],
		} {
			check(t, data)
		}
	})
}
