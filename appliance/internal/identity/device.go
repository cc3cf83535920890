package identity

import (
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/hal/durable"
)

const (
	fileVersion = 1
	currentFile = "identity"
	// nextFile holds keys that are made but not enrolled yet. They are on disk
	// before the provider hears of them, so a lost reply costs nothing.
	nextFile = "identity.next"
)

// saved is the content of both files.
type saved struct {
	Version     int            `cbor:"1,keyasint"`
	Seed        [32]byte       `cbor:"2,keyasint"`
	Token       wire.Digest    `cbor:"3,keyasint"`
	ProviderKey wire.PublicKey `cbor:"4,keyasint"`
	Venue       card.VenueID   `cbor:"5,keyasint"`
	Certificate []byte         `cbor:"6,keyasint"`
	Revoked     bool           `cbor:"7,keyasint"`
}

// An Enrolment is who the device is at one moment. It never changes.
type Enrolment struct {
	*Keys
	Venue       card.VenueID
	Certificate *x509.Certificate
	Revoked     bool
	saved       saved
}

// Spent reports whether this enrolment is the one that the token paid for.
func (e *Enrolment) Spent(token trust.Token) bool { return e.saved.Token == token.Digest() }

// Device keeps the current enrolment. Any goroutine may call Current and PerkSeed; only
// one may call the other methods.
type Device struct {
	dir      string
	provider wire.PublicKey
	current  atomic.Pointer[Enrolment]
	perk     atomic.Pointer[perkSecret]
}

// ErrOtherProvider means that the device is enrolled, but not with the provider
// of its settings.
var ErrOtherProvider = errors.New("this device is enrolled with another provider")

// ErrDamaged means that the device's keys cannot be read.
var ErrDamaged = errors.New("the device's keys are damaged")

// Load reads the enrolment in dir, if there is one. With ErrOtherProvider and
// ErrDamaged it also returns a Device that is not enrolled, and can be.
func Load(dir string, provider wire.PublicKey) (*Device, error) {
	d := &Device{dir: dir, provider: provider}
	s, err := d.read(currentFile)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return d, nil
	case errors.Is(err, ErrDamaged):
		return d, err
	case err != nil:
		return nil, err
	case s.ProviderKey != provider:
		return d, ErrOtherProvider
	}
	e, err := enrolment(s)
	if err != nil {
		return d, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	d.current.Store(e)
	d.loadPerk()
	return d, nil
}

// Current returns the enrolment, or nil before there is one.
func (d *Device) Current() *Enrolment { return d.current.Load() }

// Enrol makes fresh keys for a token, has ask register them, and then makes them
// the device's. Until it succeeds, every call with one token uses the same keys.
func (d *Device) Enrol(token trust.Token, ask func(*Keys) (api.Credential, error)) error {
	s, err := d.read(nextFile)
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, ErrDamaged) {
		return err
	}
	if err != nil || s.Token != token.Digest() {
		s = saved{Version: fileVersion, Token: token.Digest(), ProviderKey: d.provider}
		rand.Read(s.Seed[:])
		if err := d.write(nextFile, s); err != nil {
			return err
		}
	}
	credential, err := ask(deriveKeys(s.Seed[:]))
	if err != nil {
		return err
	}
	s.ProviderKey, s.Venue, s.Certificate = d.provider, credential.Venue, credential.Certificate
	if err := d.commit(s); err != nil {
		return err
	}
	return os.Remove(filepath.Join(d.dir, nextFile))
}

// SetCertificate stores a renewed certificate.
func (d *Device) SetCertificate(der []byte) error {
	s := d.Current().saved
	s.Certificate = der
	return d.commit(s)
}

// SetRevoked stores what the provider last said of this device.
func (d *Device) SetRevoked(revoked bool) error {
	s := d.Current().saved
	if s.Revoked == revoked {
		return nil
	}
	s.Revoked = revoked
	return d.commit(s)
}

func (d *Device) commit(s saved) error {
	e, err := enrolment(s)
	if err != nil {
		return err
	}
	if err := d.write(currentFile, s); err != nil {
		return err
	}
	d.current.Store(e)
	return nil
}

func enrolment(s saved) (*Enrolment, error) {
	certificate, err := x509.ParseCertificate(s.Certificate)
	if err != nil {
		return nil, fmt.Errorf("the device's certificate: %w", err)
	}
	return &Enrolment{Keys: deriveKeys(s.Seed[:]), Venue: s.Venue, Certificate: certificate, Revoked: s.Revoked, saved: s}, nil
}

func (d *Device) write(name string, s saved) error {
	return durable.WriteFile(filepath.Join(d.dir, name), wire.Encode(s))
}

func (d *Device) read(name string) (saved, error) {
	path := filepath.Join(d.dir, name)
	data, err := os.ReadFile(path)
	if err != nil {
		return saved{}, err
	}
	s, err := wire.DecodeExtensible[saved](data)
	if err != nil {
		return saved{}, fmt.Errorf("%w: %s cannot be decoded", ErrDamaged, path)
	}
	if s.Version != fileVersion {
		return saved{}, fmt.Errorf("%s is of version %d, from a later release", path, s.Version)
	}
	return s, nil
}
