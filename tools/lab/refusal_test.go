//go:build lab && linux

package lab

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// TestRefusals follows one card through bad bundles, and a power cut during an install.
func TestRefusals(t *testing.T) {
	s := newSite(t, 1)
	s.card.setKeyring(t, keyring)
	s.provider.start(t)

	step(t, "first boot", func(t *testing.T) {
		s.machine = boot(t, "refusals", s.card, ethernet)
		s.expectState(t, "ready")
		s.card.expectSlots(t, slots{"A", 3, 0, "none"})
		// As if B held the release before, which no refusal may cost the device.
		s.run(t, `device fw_setenv BOOT_B_LEFT 3; device fw_setenv BOOT_ORDER "A B"`)
		step(t, "with no keyring a bundle is refused", s.refusesWithoutKeyring)
		step(t, "a wrongly signed bundle is refused", s.refusesStranger)
		step(t, "a truncated bundle is refused", s.refusesTruncated)
		step(t, "root follows no link of the daemon's", s.followsNoLink)
		step(t, "the power fails during an install", s.powerFailsInInstall)
	})
	step(t, "after the power cut it takes a guest", func(t *testing.T) {
		s.machine = boot(t, "after-cut", s.card, ethernet)
		s.expectSlot(t, "A")
		s.card.expectSlots(t, slots{"A", 3, 0, "none"})
		s.checkIn(t, s.guests...)
	})
}

// refuses offers a bundle, which must leave the A/B state and slot B as they were.
func (s *site) refuses(t *testing.T, version, path, reason string) {
	t.Helper()
	before := s.card.slots(t)
	s.offer(t, path)
	s.provider.expectFailure(t, version, "refused", reason)
	s.card.expectSlots(t, before)
	if len(s.card.find(t, s.card.partition(t, slotB), fillerLabel)) != 0 {
		t.Fatal("the bundle was written to slot B")
	}
}

func (s *site) refusesWithoutKeyring(t *testing.T) {
	s.run(t, "device mount --bind /dev/null /etc/rauc/keyring.pem")
	s.refuses(t, "lab-any", filler(t, "lab-any", signer, "1M"), "no keyring")
	s.run(t, "device umount /etc/rauc/keyring.pem")
}

func (s *site) refusesStranger(t *testing.T) {
	s.refuses(t, "lab-stranger", filler(t, "lab-stranger", stranger, "1M"), "signature verification failed")
}

func (s *site) refusesTruncated(t *testing.T) {
	cut, spliced := truncated(t, filler(t, "lab-short", signer, "1M"))
	if _, err := host(work+"/bin/spotr-provider", "update", "publish", cut, "--dir", s.provider.dir); err == nil || !strings.Contains(err.Error(), "cut short") {
		t.Fatalf("publishing half a bundle gave %v", err)
	}
	s.refuses(t, "lab-short", spliced, "(?i)verity|mount")
}

// followsNoLink makes the bundle and the result links to a file that only root can use.
func (s *site) followsNoLink(t *testing.T) {
	s.run(t, `device sh -ec '
		systemctl stop spotrd
		(umask 077; echo private >/run/private)
		ln -sf /run/private /var/lib/spotr/update/bundle.raucb
		ln -sf /run/private /run/spotr/update-result
		ln -sf /run/private /run/spotr/update-result.new
		touch /run/spotr/requests/install-update'`)
	s.await(t, "device test ! -e /run/spotr/requests/install-update")
	got := s.run(t, "device cat /run/spotr/update-result /run/private")
	if !regexp.MustCompile(`^failed\n.*not a file that spotrd can read\nprivate$`).MatchString(got) {
		t.Fatalf("the result and root's file read\n%s", got)
	}
}

func (s *site) powerFailsInInstall(t *testing.T) {
	const version = "lab-long"
	s.offer(t, filler(t, version, signer, "500M"))
	slot := s.card.partition(t, slotB)
	eventually(t, func() error {
		if len(s.card.find(t, extent{slot.start, 1}, fillerLabel)) == 0 {
			return fmt.Errorf("nothing is written to slot B, and the provider lists %+v", s.provider.bundle(t, version))
		}
		return nil
	})
	s.cutPower()
	if len(s.card.find(t, slot, fillerEnd)) != 0 {
		t.Fatal("the slot was whole before the power failed")
	}
	s.card.expectSlots(t, slots{"A", 3, 0, "none"})
	s.provider.staff(t, "update", "rollout", version, "--percent", "0")
}
