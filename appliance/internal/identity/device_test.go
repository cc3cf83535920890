package identity

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

func load(t *testing.T, dir string) *Device {
	t.Helper()
	d, err := Load(dir, wire.PublicKey{1})
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func grant(keys *Keys) (api.Credential, error) {
	certificate, err := keys.SelfSigned()
	if err != nil {
		return api.Credential{}, err
	}
	return api.Credential{Certificate: certificate.Certificate[0]}, nil
}

func TestOneTokenKeepsItsKeysAndAnotherGetsNew(t *testing.T) {
	dir := t.TempDir()
	offered := func(token trust.Token) (key wire.PublicKey) {
		_ = load(t, dir).Enrol(token, func(keys *Keys) (api.Credential, error) {
			key = wire.PublicKeyOf(keys.Signing)
			return api.Credential{}, errors.New("no reply")
		})
		return key
	}
	first, again, other := offered(trust.Token{1}), offered(trust.Token{1}), offered(trust.Token{2})
	if again != first || other == first {
		t.Errorf("the keys were %x, %x and %x", first, again, other)
	}
}

func TestUnusableCertificateChangesNothing(t *testing.T) {
	dir := t.TempDir()
	d := load(t, dir)
	if err := d.Enrol(trust.Token{1}, grant); err != nil {
		t.Fatal(err)
	}
	before := d.Current()
	enrolErr := d.Enrol(trust.Token{2}, func(*Keys) (api.Credential, error) { return api.Credential{Certificate: []byte{1}}, nil })
	if renewErr := d.SetCertificate([]byte{1}); enrolErr == nil || renewErr == nil {
		t.Errorf("enrolling gave %v and renewing %v, want two errors", enrolErr, renewErr)
	}
	if d.Current() != before || !load(t, dir).Current().Certificate.Equal(before.Certificate) {
		t.Error("the enrolment changed")
	}
}

// Were it taken for damage, a device that is rolled back would enrol afresh over it.
func TestFileOfALaterRelease(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, currentFile), wire.Encode(saved{Version: fileVersion + 1}), 0o600); err != nil {
		t.Fatal(err)
	}
	if d, err := Load(dir, wire.PublicKey{}); d != nil || errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), "later release") {
		t.Errorf("got %v, %v", d, err)
	}
}
