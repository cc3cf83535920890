package store_test

import (
	"errors"
	"testing"
	"time"

	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

var hourOn = epoch.Add(time.Hour)

func asking(t *testing.T, s *store.Store) store.Device {
	d := enrolled(t, s)
	must.OK(t, s.PutWebRequest(t.Context(), d.ID, random(), []byte("csr"), epoch))
	return d
}

func nothingDue(t *testing.T, s *store.Store, now time.Time, when string) {
	t.Helper()
	if _, err := s.ClaimWebRequest(t.Context(), now, now); !errors.Is(err, store.ErrNotFound) {
		t.Fatalf("%s: a claim got %v", when, err)
	}
}

func issuedFor(r store.WebRequest) store.WebCertificate {
	leaf := random()
	return store.WebCertificate{Subject: r.Subject, Chain: [][]byte{leaf[:]}, Obtained: epoch, Expires: hourOn}
}

func TestAWebRequestIsClaimedOnce(t *testing.T) {
	all := replicas(t)
	for range rounds {
		asking(t, all[0])
		won := race(t, store.ErrNotFound, func(i int) error { return errOf(all[i%len(all)].ClaimWebRequest(t.Context(), epoch, hourOn)) })
		if won != 1 {
			t.Fatalf("%d replicas won", won)
		}
	}
}

func TestAWebClaimLapses(t *testing.T) {
	s, ctx := storetest.Open(t), t.Context()
	asking(t, s)
	dead := must.Get(s.ClaimWebRequest(ctx, epoch, hourOn))
	must.Get(s.ClaimWebRequest(ctx, hourOn, hourOn.Add(time.Hour)))
	must.OK(t, s.ReleaseWebRequest(ctx, dead, store.WebOutcome{Due: epoch}))
	nothingDue(t, s, hourOn, "after a lapsed claim was released")
}

func TestAWebKeyThatChangesDuringAnOrder(t *testing.T) {
	s, ctx := storetest.Open(t), t.Context()
	d := asking(t, s)
	turn := func(outcome store.WebOutcome) {
		claim := must.Get(s.ClaimWebRequest(ctx, epoch, hourOn))
		must.OK(t, s.PutWebRequest(ctx, d.ID, random(), []byte("csr"), epoch))
		nothingDue(t, s, epoch, "during the order")
		must.OK(t, s.ReleaseWebRequest(ctx, claim, outcome))
	}
	turn(store.WebOutcome{Due: hourOn})
	turn(store.WebOutcome{Due: hourOn, Failures: 1})
	nothingDue(t, s, epoch, "after a failure")
}

func TestAWebOrderThatOutlivesItsDevice(t *testing.T) {
	s, ctx := storetest.Open(t), t.Context()
	d, h := asking(t, s), handover()
	claim := must.Get(s.ClaimWebRequest(ctx, epoch, hourOn))
	must.OK(t, s.ReplaceDevice(ctx, d.Venue, h, epoch))
	next := must.Get(s.EnrollDevice(ctx, h.Token, store.DeviceKeys{TLS: random()}))
	must.OK(t, s.PutWebRequest(ctx, next.ID, random(), []byte("csr"), hourOn.Add(-time.Second)))
	nothingDue(t, s, hourOn.Add(-time.Second), "while the venue is held")

	must.OK(t, s.AddWebCertificate(ctx, claim.WebRequest, issuedFor(claim.WebRequest), epoch))
	if won := race(t, store.ErrNotFound, func(int) error { return errOf(s.ClaimRevocation(ctx, epoch, hourOn)) }); won != 1 {
		t.Errorf("%d replicas would revoke it", won)
	}
	must.OK(t, s.ForgetWebCertificate(ctx, must.Get(s.ClaimRevocation(ctx, hourOn, hourOn))))
	if left := must.Get(s.WebCertificates(ctx, d.ID)); len(left) > 0 {
		t.Error("the certificate is still there")
	}
	if got := must.Get(s.ClaimWebRequest(ctx, hourOn, hourOn)); got.Device != next.ID {
		t.Error("the revoked device's request was claimed")
	}
}

func TestWebRequestsAreCounted(t *testing.T) {
	s, ctx := storetest.Open(t), t.Context()
	for _, problem := range []string{"", "", "down"} {
		asking(t, s)
		claim := must.Get(s.ClaimWebRequest(ctx, epoch, hourOn))
		must.OK(t, s.AddWebCertificate(ctx, claim.WebRequest, issuedFor(claim.WebRequest), epoch))
		must.OK(t, s.ReleaseWebRequest(ctx, claim, store.WebOutcome{Due: hourOn, Problem: problem}))
	}
	asking(t, s)
	must.OK(t, s.RevokeDevice(ctx, asking(t, s).Venue, epoch))
	for now, want := range map[time.Time]store.WebCounts{epoch: {Valid: 2, Failing: 1, Missing: 1}, hourOn: {Missing: 4}} {
		if got := must.Get(s.CountWebRequests(ctx, now)); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}
