package keys

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/spotr-project/spotr/hal/durable"
)

const fileVersion = 1

// file is the key file. Every secret is 32 bytes, in base 64.
type file struct {
	Version int    `json:"version"`
	Signing []byte `json:"signing"` // Ed25519 seed
	CA      []byte `json:"ca"`      // P-256 scalar
	Issuer  []byte `json:"issuer"`  // seed of every month's issuer key
	Tally   []byte `json:"tally"`   // seed of every tally half
}

// Generate makes the keys of a new provider.
func Generate() (*Keys, error) {
	ca, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	scalar, err := ca.Bytes()
	if err != nil {
		return nil, err
	}
	return fromFile(file{Version: fileVersion, Signing: newSeed(), CA: scalar, Issuer: newSeed(), Tally: newSeed()})
}

func newSeed() []byte {
	seed := make([]byte, 32)
	rand.Read(seed)
	return seed
}

// Save writes the key file, for its owner alone.
func (k *Keys) Save(path string) error {
	data, err := k.Export()
	if err != nil {
		return err
	}
	return durable.WriteFile(path, append(data, '\n'))
}

// Export returns the contents of the key file, which are all the secrets.
func (k *Keys) Export() ([]byte, error) { return json.MarshalIndent(k.file, "", "  ") }

// Load reads a key file. Its errors repeat none of the contents.
func Load(path string) (*Keys, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Parse is Load for what Export returned. The path is only named in errors.
func Parse(path string, data []byte) (*Keys, error) {
	var f file
	err := json.Unmarshal(data, &f)
	if f.Version > fileVersion {
		return nil, fmt.Errorf("%s is of version %d, from a newer release: update spotr-provider", path, f.Version)
	}
	if err == nil {
		if k, err := fromFile(f); err == nil {
			return k, nil
		}
	}
	return nil, fmt.Errorf("%s is damaged: restore it from a backup", path)
}

func (f file) check() error {
	for _, secret := range [][]byte{f.Signing, f.CA, f.Issuer, f.Tally} {
		if f.Version != fileVersion || len(secret) != 32 {
			return errors.New("not a key file")
		}
	}
	return nil
}
