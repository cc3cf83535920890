package identity

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spotr-project/spotr/appliance/protocol/punch"
	"github.com/spotr-project/spotr/hal/durable"
)

// perkFile holds the seed of the venue's perk, while that runs or is about to.
const perkFile = "perk"

type perkSecret struct {
	seed punch.Seed
	key  punch.Key
}

// loadPerk needs no check: a damaged seed fits no card, and the next sync replaces it.
func (d *Device) loadPerk() {
	if data, err := os.ReadFile(filepath.Join(d.dir, perkFile)); err == nil && len(data) == len(punch.Seed{}) {
		d.perk.Store(&perkSecret{punch.Seed(data), punch.Seed(data).Key()})
	}
}

// PerkSeed returns the seed of a perk's key, or nil. Any goroutine may call it.
func (d *Device) PerkSeed(key punch.Key) *punch.Seed {
	if held := d.perk.Load(); held != nil && held.key == key {
		return &held.seed
	}
	return nil
}

// SetPerkSeed replaces the seed, or with nil drops it. That takes effect even if the
// file cannot be changed.
func (d *Device) SetPerkSeed(seed *punch.Seed) error {
	path := filepath.Join(d.dir, perkFile)
	if seed == nil {
		d.perk.Store(nil)
		if err := durable.Remove(path); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	if held := d.perk.Load(); held != nil && held.seed == *seed {
		return nil
	}
	d.perk.Store(&perkSecret{*seed, seed.Key()})
	return durable.WriteFile(path, seed[:])
}
