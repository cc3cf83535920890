package guest

import (
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// keptReceipts bounds the guest's history.
const keptReceipts = 1000

// A receipt is kept so that the guest never shows a venue one tag on two days.
type receipt struct {
	Venue string `json:"venue"`
	Cycle string `json:"cycle"`
	// Name is the venue's, for the list of visits.
	Name string `json:"name,omitempty"`
	// Day is empty if the venue had this guest's cycle tag already.
	Day string `json:"day,omitempty"`
	// Signed is the CBOR of the signed session.Receipt.
	Signed []byte `json:"signed,omitempty"`
	// Shown stands in for Day and Signed until the venue's receipt comes. It is the
	// one day on which the cycle's tag may be shown.
	Shown string `json:"shown,omitempty"`
}

// counted returns ErrAlreadyCounted if a receipt covers this cycle or this day, or the
// guest has asked for this day's punch alone.
func (s state) counted(venue card.VenueID, cycle card.CycleID, day pass.Day) error {
	here, today := venue.String(), day.String()
	if slices.ContainsFunc(s.Receipts, func(r receipt) bool { return r.Venue == here && r.Day == today }) {
		return because(ErrAlreadyCounted, "you have checked in here today")
	}
	if d := s.Wallet.day(venue, day); d != nil && d.Alone {
		return because(ErrAlreadyCounted, "you came for the punch alone today, so you can answer here on another day")
	}
	switch i := slices.IndexFunc(s.Receipts, receipt{Venue: here, Cycle: cycle.String()}.sameCycle); {
	case i < 0, s.Receipts[i].Shown == today:
		return nil
	case s.Receipts[i].Shown != "":
		return because(ErrAlreadyCounted, "you answered for this group on another day, and got no receipt: come back when the venue has filled it")
	}
	return because(ErrAlreadyCounted, "you are in the group that this venue is still filling")
}

func (r receipt) sameCycle(other receipt) bool {
	return r.Venue == other.Venue && r.Cycle == other.Cycle
}

// recognise reports whether the guest has a receipt of a venue, and if so whether the
// latest was signed by another device than this. A provider can write a card for a
// venue's id with keys of its own, but cannot sign as the venue's device.
func (s state) recognise(venue card.VenueID, device wire.PublicKey) (known, newKeys bool) {
	here := venue.String()
	for _, r := range slices.Backward(s.Receipts) {
		if r.Venue == here && r.Signed != nil {
			signed, err := wire.DecodeExtensible[wire.Signed[session.Receipt]](r.Signed)
			if err == nil {
				_, err = signed.Open(device)
			}
			return true, err != nil
		}
	}
	return false, false
}

// mayShow must succeed before a cycle's tag is sent. Without its note, a venue could
// ask everyone into one cycle that gives no receipt, and then into the real one. That
// first tag would be the same at every visit.
func (s *state) mayShow(venue card.VenueID, cycle card.CycleID, day pass.Day) error {
	if err := s.counted(venue, cycle, day); err != nil {
		return err
	}
	return s.keep(receipt{Venue: venue.String(), Cycle: cycle.String(), Shown: day.String()})
}

// keep puts r in place of what was known of its cycle.
func (s *state) keep(r receipt) error {
	if s.ProviderKey == "" {
		return errErased
	}
	s.Receipts = append(slices.DeleteFunc(s.Receipts, r.sameCycle), r)
	s.Receipts = s.Receipts[max(0, len(s.Receipts)-keptReceipts):]
	return nil
}
