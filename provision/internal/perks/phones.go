package perks

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/store"
)

const (
	// JoinPath is followed by what PhoneLink made.
	JoinPath = trust.CounterPath + "join/"
	// LinkLife bounds a link that signs a counter's phone in.
	LinkLife = 10 * time.Minute
	// MaxPhoneName is in characters.
	MaxPhoneName = 40
)

// ErrNoPhone means that a link has ended, or that a phone is not signed in.
var ErrNoPhone = errors.New("this is not a counter's phone")

// An offer is stored nowhere until a phone takes it up, so showing one changes nothing.
type offer struct {
	_       struct{} `cbor:",toarray"`
	Venue   card.VenueID
	Maker   string
	Expires int64
	Nonce   [8]byte
}

const macSize = 16

// PhoneLink returns a link that signs a phone in at a venue's counter, in a user's name.
func (s *Service) PhoneLink(venue card.VenueID, maker string) string {
	o := offer{Venue: venue, Maker: maker, Expires: s.Now().Add(LinkLife).Unix()}
	rand.Read(o.Nonce[:])
	body := wire.Encode(o)
	mac := s.Keys.MAC("counter link", body)
	return s.URL + JoinPath + base64.RawURLEncoding.EncodeToString(append(mac[:macSize], body...))
}

func (s *Service) readLink(text string) (offer, error) {
	data, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil || len(data) < macSize {
		return offer{}, ErrNoPhone
	}
	if mac := s.Keys.MAC("counter link", data[macSize:]); subtle.ConstantTimeCompare(mac[:macSize], data[:macSize]) != 1 {
		return offer{}, ErrNoPhone
	}
	o, err := wire.Decode[offer](data[macSize:])
	if err != nil || s.Now().Unix() > o.Expires {
		return offer{}, ErrNoPhone
	}
	return o, nil
}

// Offered returns the venue that a link is for.
func (s *Service) Offered(link string) (card.VenueID, error) {
	o, err := s.readLink(link)
	return o.Venue, err
}

// Join returns the phone's secret. A link always gives the same one, so a second tap does no
// harm, and signing the phone out also signs out whoever else saw the link in time.
func (s *Service) Join(ctx context.Context, link, name string) (secret string, _ error) {
	o, err := s.readLink(link)
	if err != nil {
		return "", err
	}
	mac := s.Keys.MAC("counter phone", wire.Encode(o))
	secret = hex.EncodeToString(mac[:])
	letters := []rune(strings.TrimSpace(wire.Printable(name)))
	name = cmp.Or(string(letters[:min(len(letters), MaxPhoneName)]), "Counter")
	if err := s.Store.AddCounterPhone(ctx, store.CounterPhone{Digest: digestOf(secret), Venue: o.Venue, Maker: o.Maker, Name: name, Made: s.Now()}); err != nil {
		return "", err
	}
	_, err = s.Phone(ctx, secret)
	return secret, err
}

func digestOf(secret string) wire.Digest { return wire.Hash("provider/counter", []byte(secret)) }

// Phone returns the phone that has a secret, or ErrNoPhone.
func (s *Service) Phone(ctx context.Context, secret string) (store.CounterPhone, error) {
	phone, err := s.Store.CounterPhone(ctx, digestOf(secret))
	if errors.Is(err, store.ErrNotFound) {
		err = ErrNoPhone
	}
	return phone, err
}
