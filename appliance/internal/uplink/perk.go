package uplink

import "github.com/spotr-project/spotr/appliance/protocol/punch"

// keepSeed fails no round. The outbox must go on even when the disk is full, and the
// provider sends the seed at every sync.
func (u *Uplink) keepSeed(seed *punch.Seed) {
	if err := u.Device.SetPerkSeed(seed); err != nil {
		u.Log.Warn("cannot change the perk's file", "err", err)
	}
}

// dropEndedSeed needs no provider: the card has the perk's last day.
func (u *Uplink) dropEndedSeed() {
	open, err := u.Cycles.Current()
	if err != nil {
		return
	}
	perk := open.Card.Perk
	if perk == nil || u.Device.PerkSeed(perk.Key) == nil {
		return
	}
	if perk.Revoked || perk.Until != 0 && perk.Until < u.Time.Earliest(open.Card.Terms.DayStart) {
		u.keepSeed(nil)
	}
}
