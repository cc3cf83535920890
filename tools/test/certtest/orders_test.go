package certtest

import (
	"errors"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/tools/test/rig/acmetest"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func TestACertificateIsIssuedAndRenewed(t *testing.T) {
	t.Parallel()
	f := started(t)
	f.ca.DNS.SetLag(200 * time.Millisecond) // Pebble looks once, so the provider must wait.
	d := f.newDevice()
	if !regexp.MustCompile(`^[a-z2-7]{16}\.`+acmetest.Domain+`$`).MatchString(d.host) || d.host != must.Get(f.VenueHost(t.Context(), d.venue)) {
		t.Errorf("the host is %q", d.host)
	}
	if first := d.ask(); len(first.Chain) > 0 || first.Problem != "" {
		t.Errorf("the first answer is %+v", first)
	}
	leaf := d.certificate(nil)
	d.consoleSays(d.host, "Valid until "+leaf.NotAfter.UTC().Format("2006-01-02 15:04"))
	if !strings.Contains(f.page("/staff/venues/"+d.venue.String()+"/sheet"), "Scan to check in") {
		t.Error("the sheet has no check-in code")
	}

	f.advance(acmetest.Lifetime*2/3 - 5*time.Minute)
	time.Sleep(settle)
	f.wantOrders(1)
	f.advance(5 * time.Minute)
	eventually(t, "a renewal that no device asked for", func() bool { return f.ca.Orders() == 2 })
	d.certificate(leaf)
	if n := f.ca.DNS.Records(); n != 0 {
		t.Errorf("%d TXT records are left", n)
	}
}

func TestADeviceGetsNoOtherName(t *testing.T) {
	t.Parallel()
	f := started(t)
	d, other := f.newDevice(), f.newDevice()
	for _, names := range [][]string{nil, {"provider.test"}, {other.host}, {d.host, other.host}, {"*." + acmetest.Domain}} {
		if _, err := d.askFor(names...); !errors.Is(err, api.Invalid) {
			t.Errorf("%v: got %v", names, err)
		}
	}
	d.certificate(nil)
	f.wantOrders(1)
}

func TestWithNoDomainThereIsNoHost(t *testing.T) {
	t.Parallel()
	d := newFleet(t).replica(nil).newDevice()
	if _, err := d.askFor("a." + acmetest.Domain); d.host != "" || !errors.Is(err, api.Forbidden) {
		t.Errorf("got the host %q, and %v", d.host, err)
	}
}

func TestAnOrderWaitsOutTheCAsOutage(t *testing.T) {
	t.Parallel()
	f := started(t)
	f.ca.SetDown(true)
	d := f.newDevice()
	d.problem("could not sign in")
	d.consoleSays("None yet", "down for maintenance")

	f.ca.SetDown(false)
	d.key = newKey() // That must not cut the wait short.
	d.ask()
	time.Sleep(settle)
	f.wantOrders(0)
	f.advance(2 * time.Minute)
	d.certificate(nil)
	eventually(t, "the problem to clear", func() bool { return d.ask().Problem == "" })
}

func TestAFailedRenewalLeavesTheCertificateUntilItExpires(t *testing.T) {
	t.Parallel()
	f := started(t)
	d := f.newDevice()
	d.certificate(nil)
	f.ca.SetDown(true)
	f.advance(acmetest.Lifetime - time.Hour)
	if len(d.problem("certificate authority").Chain) == 0 {
		t.Error("a good certificate was withheld")
	}
	f.advance(2 * time.Hour)
	if len(d.ask().Chain) > 0 {
		t.Error("an expired certificate was given out")
	}
	d.consoleSays("Expired on")
}

func TestChangingKeysIsCapped(t *testing.T) {
	t.Parallel()
	f := started(t)
	d := f.newDevice()
	for range 3 {
		d.key = newKey()
		d.certificate(nil)
	}
	d.key = newKey()
	d.problem("3 keys in a week")
	f.wantOrders(3)
	f.advance(7 * 24 * time.Hour)
	eventually(t, "the next week's order", func() bool { return f.ca.Orders() == 4 })
}

func TestReplicasOrderOnce(t *testing.T) {
	t.Parallel()
	f := started(t)
	f.replica(f.ca.Certificates())
	f.ca.DNS.SetLag(settle) // Each looks for work while the other's order runs.
	d := f.replica(nil).newDevice()
	d.certificate(nil)
	f.wantOrders(1)
}

func TestAnInterruptedOrderIsTakenUpAtOnce(t *testing.T) {
	t.Parallel()
	f := started(t)
	f.ca.DNS.SetLag(time.Hour)
	d := f.newDevice()
	d.ask()
	eventually(t, "the TXT record", func() bool { return f.ca.DNS.Records() == 1 })
	f.stop()
	if f.ca.DNS.Records() != 0 {
		t.Error("the TXT record is left")
	}
	f.ca.DNS.SetLag(0)
	d.fleet = f.replica(f.ca.Certificates())
	d.certificate(nil)
}

func TestAShutOutDeviceLosesItsCertificate(t *testing.T) {
	t.Parallel()
	f := started(t)
	revoked, replaced, kept := f.newDevice(), f.newDevice(), f.newDevice()
	first, second, third := revoked.certificate(nil), replaced.certificate(nil), kept.certificate(nil)

	// Only the same account may revoke, so this also shows that a restart keeps it.
	f.stop()
	f = f.replica(f.ca.Certificates())
	revoked.fleet = f
	must.OK(t, f.RevokeVenue(t.Context(), revoked.venue))
	next := f.install(must.Get(f.ReplaceDevice(t.Context(), replaced.venue)))
	if next.host != replaced.host {
		t.Errorf("the host changed from %s to %s", replaced.host, next.host)
	}
	fourth := next.certificate(nil)
	eventually(t, "the revocations", func() bool { return f.ca.Revoked(first) && f.ca.Revoked(second) })
	if _, err := revoked.askFor(revoked.host); !errors.Is(err, api.Revoked) {
		t.Errorf("a revoked device got %v", err)
	}

	f.advance(acmetest.Lifetime * 3 / 4)
	next.certificate(fourth)
	kept.fleet = f
	kept.certificate(third)
	f.wantOrders(6)
	if f.ca.Revoked(third) || f.ca.Revoked(fourth) {
		t.Error("a working device's certificate was revoked")
	}
}

func TestANewDomainEndsRenewalsOfTheOld(t *testing.T) {
	t.Parallel()
	f := started(t)
	d := f.newDevice()
	d.certificate(nil)
	f.stop()
	settings := f.ca.Certificates()
	settings.Domain = "New.Venues.Test."
	f.advance(acmetest.Lifetime * 3 / 4)
	d.fleet = f.replica(settings)
	time.Sleep(settle)
	f.wantOrders(1)
	if d.sync(); !strings.HasSuffix(d.host, ".new.venues.test") {
		t.Errorf("the host is %s", d.host)
	}
	d.certificate(nil)
}
