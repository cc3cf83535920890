//go:build lab && linux

package lab

import (
	"fmt"
	"testing"
)

// TestLab follows one card through two boots, with a power cut between them.
func TestLab(t *testing.T) {
	t.Run("the image holds no helper", imageHoldsNoHelper)
	s := newSite(t, 3*groupSize)
	sent, queued, interrupted := s.guests[:groupSize], s.guests[groupSize:2*groupSize], s.guests[2*groupSize:]
	early, late := interrupted[:2], interrupted[2:]

	step(t, "first boot, on Ethernet", func(t *testing.T) {
		s.machine = boot(t, "first", s.card, ethernet)
		step(t, "it needs setup until the provider answers", s.needsSetup)
		step(t, "a clock in the past syncs", s.clockSyncs)
		step(t, "it enrols and wipes its token", s.enrols)
		step(t, "root is read-only and data fills the card", s.storage)
		step(t, "a station gets a lease and Avahi finds the venue", s.avahiFindsVenue)
		step(t, "guests are kept from each other", s.guestsAreApart)
		step(t, "the LAN and the guests are kept apart", func(t *testing.T) { s.lanIsApart(t, sent[0]) })
		step(t, "k guests make a record", func(t *testing.T) { s.makesRecord(t, sent) })
		step(t, "a killed hostapd comes back", s.hostapdComesBack)
		step(t, "it takes guests while offline", func(t *testing.T) { s.queues(t, queued) })
		step(t, "the journal names no guest", s.journalNamesNoGuest)
		step(t, "the power fails in mid-cycle", func(t *testing.T) {
			s.checkIn(t, early...)
			s.cutPower()
		})
	})

	s.edit(t, onWiFi)
	step(t, "second boot, on Wi-Fi", func(t *testing.T) {
		s.machine = boot(t, "second", s.card, wifi)
		step(t, "one radio is uplink and hotspot", s.sharesRadio)
		step(t, "a clock in the past syncs", s.clockSyncs)
		step(t, "the queued group reaches the provider", func(t *testing.T) { s.provider.expectRecord(t, queued) })
		step(t, "the power cut lost no receipt", func(t *testing.T) { s.lostNoReceipt(t, early, late) })
		step(t, "guests reach the internet and not the LAN", s.sharesInternet)
		step(t, "sharing ends with spotrd", s.sharingEnds)
		step(t, "the journal names no guest", s.journalNamesNoGuest)
	})
	step(t, "the card names no guest", s.cardNamesNoGuest)
}

// TestShell boots a venue and leaves it running for tools/lab/sh.
func TestShell(t *testing.T) {
	if !*hold {
		t.Skip(`run "make lab-shell"`)
	}
	s := newSite(t, 0)
	s.card.setKeyring(t, keyring)
	s.provider.start(t)
	s.machine = boot(t, "shell", s.card, ethernet)
	s.expectState(t, "ready")
	fmt.Println("Ready for tools/lab/sh. Ctrl-C ends it.")
	<-s.off
}
