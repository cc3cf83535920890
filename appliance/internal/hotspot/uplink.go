package hotspot

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spotr-project/spotr/hal/radio"
)

const (
	joinTime    = time.Minute // for the uplink to join before that is a fault
	surveyEvery = 15 * time.Second
	shunFor     = 30 * time.Minute
)

var (
	errMoved     = errors.New("the hotspot is changing channel")
	errCannotDo  = errors.New("this radio cannot be a hotspot and an uplink at once; use Ethernet, or add a USB Wi-Fi adapter")
	errNotJoined = errors.New("cannot join the venue's Wi-Fi; check uplink.ssid and uplink.passphrase, and that it is in range and offers WPA2")
	errNotShared = errors.New("cannot join the venue's Wi-Fi; check uplink.ssid, uplink.passphrase and country, and that it offers WPA2 on a channel that needs no radar check")
)

// shunned are the uplink's frequencies on which hostapd would not start. The hotspot
// comes first, so the uplink is kept off them for a while.
type shunned struct {
	frequencies []int
	since       time.Time
}

type uplinkState struct {
	joined   bool
	lastGood time.Time
	surveyed time.Time
	changing bool // the last survey wanted another layout
}

func (s *shift) followable() []int {
	return slices.DeleteFunc(slices.Clone(s.allowed), func(f int) bool { return slices.Contains(s.shunned.frequencies, f) })
}

func (s *shift) prepareUplink() error {
	s.uplink = uplinkState{lastGood: time.Now(), surveyed: time.Now()}
	if s.layout.Uplink == radio.NoDevice {
		return nil
	}
	var frequencies []int
	if s.layout.Shared() {
		frequencies = s.followable()
	}
	text, err := supplicantConfig(s.opts.Settings.Uplink, s.opts.Dir, frequencies)
	if err != nil {
		return err
	}
	path, err := writeConfig(s.opts.Dir, "wpa_supplicant", text)
	s.supplicant = &service{name: "wpa_supplicant", args: []string{"-D", "nl80211", "-i", radio.UplinkLink, "-c", path}}
	return err
}

// tendUplink keeps wpa_supplicant running, and returns Status.UplinkErr.
func (s *shift) tendUplink(ctx context.Context) error {
	s.uplink.joined = false
	if s.supplicant != nil && s.tend(ctx, s.supplicant) {
		// The kernel calls a link associated before its passphrase has been tried.
		reply, err := s.programs.ask(ctx, controlSocket(s.opts.Dir, radio.UplinkLink), "STATUS")
		if err == nil {
			s.supplicant.child.output.mute()
		}
		if s.uplink.joined = slices.Contains(strings.Split(reply, "\n"), "wpa_state=COMPLETED"); s.uplink.joined {
			s.uplink.lastGood = time.Now()
		}
	}
	switch {
	case s.opts.Settings.Uplink.SSID == "" || s.wired || s.uplink.joined:
		return nil
	case s.supplicant != nil && s.supplicant.err != nil:
		return s.supplicant.err
	case time.Since(s.uplink.lastGood) < joinTime:
		return nil
	case s.supplicant == nil:
		return errCannotDo
	case s.layout.Shared():
		return errNotShared
	}
	return errNotJoined
}

// outdated reports whether a cable or an adapter has come or gone, by two surveys
// in a row, or a shunned frequency is due another try.
func (s *shift) outdated(empty bool) bool {
	if f := s.opts.Settings; f.Uplink.SSID == "" && !f.Hotspot.Internet || time.Since(s.uplink.surveyed) < surveyEvery {
		return false
	}
	s.uplink.surveyed = time.Now()
	if len(s.shunned.frequencies) > 0 && time.Since(s.shunned.since) >= shunFor && empty && !s.uplink.joined {
		s.shunned = shunned{}
		return s.layout.Shared()
	}
	layout, _, err := s.survey()
	before := s.uplink.changing
	s.uplink.changing = err == nil && layout != s.layout
	return before && s.uplink.changing
}

// follow retunes a shared radio to its uplink, and reports whether it did. Some
// drivers let the uplink join on another channel and drag the hotspot along. Others
// refuse, so the hotspot also moves, while empty, to where the uplink is heard.
func (s *shift) follow(empty bool) bool {
	if !s.layout.Shared() {
		return false
	}
	var found []int
	if s.uplink.joined {
		if frequency, err := s.opts.Radio.Joined(); err == nil && slices.Contains(s.followable(), frequency) {
			found = []int{frequency}
		}
	} else if empty && time.Since(s.uplink.lastGood) >= surveyEvery {
		heard, _ := s.opts.Radio.Heard(radio.UplinkLink)
		found = uplinkFrequencies(s.opts.Settings.Uplink.SSID, s.followable(), heard)
	}
	if len(found) == 0 || slices.Contains(found, s.frequency) {
		return false
	}
	s.frequency, s.following = found[0], true
	return true
}
