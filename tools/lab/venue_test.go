//go:build lab && linux

package lab

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func (s *site) needsSetup(t *testing.T) {
	s.expectState(t, "needs setup")
	now := time.Now()
	s.pins.expect(t, statusPin, needsSetup, now)
	s.pins.expect(t, onBoardPin, needsSetup, now)
	s.pins.expect(t, faultPin, steadyOn, now)
	if len(s.card.find(t, extent{0, cardSize}, s.token)) == 0 {
		t.Fatal("the token is not on the card, though it has not been used")
	}
}

// clockSyncs starts the provider, which is the only source of time.
func (s *site) clockSyncs(t *testing.T) {
	// The reading was taken between before and after, so the true lag is in the range.
	lag := func() (least, most time.Duration) {
		before := time.Now()
		seconds, err := strconv.ParseInt(s.run(t, "date +%s"), 10, 64)
		must.OK(t, err)
		return before.Sub(time.Unix(seconds, 0)), time.Since(time.Unix(seconds, 0))
	}
	const tolerance = 30 * time.Second
	least, _ := lag()
	if least < 2*tolerance {
		t.Fatalf("the clock is only %v behind, so there is nothing to sync", least)
	}
	t.Logf("the clock is %v behind", least.Round(time.Second))
	started := time.Now().Truncate(time.Second)
	s.provider.start(t)
	eventually(t, func() error {
		if least, most := lag(); most > tolerance || least < -tolerance {
			return fmt.Errorf("the clock is %v to %v behind", least, most)
		}
		if last := s.provider.listing(t).LastSync; last.Before(started.Truncate(time.Hour)) {
			return fmt.Errorf("the last sync was at %v", last)
		}
		return nil
	})
	s.expectState(t, "ready")
}

func (s *site) enrols(t *testing.T) {
	if got := s.provider.listing(t).Status; got != "enrolled" {
		t.Fatalf("the provider lists the venue as %q", got)
	}
	now := time.Now()
	eventually(t, func() error {
		if at := s.card.find(t, extent{0, cardSize}, s.token)[s.token]; at != nil {
			return fmt.Errorf("the token is still on the card, at %v", at)
		}
		return nil
	})
	want := s.settings
	want.Token = ""
	if got := s.card.settings(t); got != want {
		t.Fatalf("wiping the token left\n%vwant\n%v", got, want)
	}
	s.pins.expect(t, statusPin, steadyOn, now)
	s.pins.expect(t, faultPin, steadyOff, now)
}

func (s *site) avahiFindsVenue(t *testing.T) {
	if lease := s.join(t, "guest"); !s.settings.HotspotPrefix().Contains(lease) {
		t.Fatalf("the lease is %v, outside %v", lease, s.settings.HotspotPrefix())
	}
	resolved := regexp.MustCompile(`(?m)^=;guest;IPv4;.*;_spotr\._tcp;local;(spotr-\w+\.local);` + regexp.QuoteMeta(s.hotspot()) + `;7420;`)
	var name string
	eventually(t, func() error {
		output, err := s.try(t, "ip netns exec guest browse avahi-browse --resolve --parsable --terminate --no-db-lookup _spotr._tcp")
		found := resolved.FindStringSubmatch(output)
		if found == nil {
			s.join(t, "guest") // The hotspot drops idle stations.
			return errors.Join(err, fmt.Errorf("avahi-browse printed %q", output))
		}
		name = found[1]
		return nil
	})
	s.awaitOnHotspot(t, `ip netns exec guest browse avahi-resolve -4 --name "$1" | grep -Fw "$2"`, name, s.hotspot())
	s.awaitOnHotspot(t, `ip netns exec guest busybox wget -qO- "http://$1/" | grep -i ready`, s.hotspot())
}

func (s *site) makesRecord(t *testing.T, group []*guest) {
	start := time.Now()
	s.checkIn(t, group...)
	s.provider.expectRecord(t, group)
	s.pins.expect(t, statusPin, checkIn, start)
}

func (s *site) hostapdComesBack(t *testing.T) {
	const find = "busybox pidof hostapd"
	killed, now := s.run(t, find), time.Now()
	s.run(t, `kill -KILL "$1"`, killed)
	s.await(t, `pid=$(`+find+`); [ "$pid" != "$1" ]`, killed)
	s.join(t, "guest")
	s.expectState(t, "ready")
	s.pins.expect(t, faultPin, lit, now)
	s.pins.expect(t, faultPin, steadyOff, time.Now())
	if restarts := s.run(t, "device systemctl show --property NRestarts --value spotrd"); restarts != "0" {
		t.Fatalf("spotrd itself has restarted %s times", restarts)
	}
}

// queues stops the provider, and leaves a full group in the outbox.
func (s *site) queues(t *testing.T, group []*guest) {
	s.provider.stop()
	s.checkIn(t, group...)
	now := time.Now()
	s.expectState(t, "offline")
	s.pins.expect(t, statusPin, offline, now)
}

func (s *site) sharesRadio(t *testing.T) {
	s.pins.expect(t, statusPin, starting, time.Time{})
	s.await(t, `nsenter -t 1 -n ip -4 address show uplink0 | grep 'inet 192\.168\.7\.'
		for link in uplink0 spotr0; do
			info=$(nsenter -t 1 -n iw dev $link info); echo "$info"
			echo "$info" | grep -q 'wiphy 0'
			echo "$info" | grep -q 'channel 11 '
		done`)
	s.expectState(t, "offline")
}

// lostNoReceipt has the late guests fill the cycle that the early ones began.
func (s *site) lostNoReceipt(t *testing.T, early, late []*guest) {
	var stats schema.Histogram
	must.OK(t, json.Unmarshal([]byte(s.awaitOnHotspot(t, "ip netns exec guest spotr stats --json")), &stats))
	if got, want := stats.Guests+stats.Pending, len(s.guests)-len(late); got != want {
		t.Fatalf("the venue knows of %d check-ins, and gave %d receipts", got, want)
	}
	last := early[len(early)-1]
	if result := s.visit(t, last); result.Exit != alreadyCounted {
		t.Fatalf("the venue forgot %s: %+v", last.name, result)
	}
	s.checkIn(t, late...)
	s.provider.expectRecord(t, slices.Concat(early, late))
	if abandoned := s.provider.listing(t).Abandoned; abandoned != 0 {
		t.Fatalf("%d cycles were abandoned", abandoned)
	}
}
