package signup_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/signup"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

func TestOffUntilTurnedOn(t *testing.T) {
	r, dir := &rig{t: t}, t.TempDir()
	must.OK(t, instance.InitWith(t.Context(), dir, origin, storetest.Database(t)))
	r.open(dir, nil)
	get := func(path string) *httptest.ResponseRecorder {
		return r.serve(httptest.NewRequest(http.MethodGet, origin+path, nil))
	}
	if got := get("/v1/signup").Body.String(); got != `{"email":false,"openid":""}`+"\n" {
		t.Errorf("the offer is %s", got)
	}
	for _, route := range []string{"email", "code", "reset"} {
		r.expect(route, r.post(route, map[string]string{"address": "ann@example.com"}), "off")
	}
	if got := get("/signup/openid").Header().Get("Location"); got != failed {
		t.Errorf("OpenID leads to %q", got)
	}
	if page := get("/").Body.String(); !strings.Contains(page, `href="/app/"`) || !strings.Contains(page, "you need an invite") {
		t.Errorf("the front page is %s", page)
	}
	r.open(dir, &signup.Settings{Mailer: r})
	if page := get("/").Body.String(); !strings.Contains(page, "--provider-key "+r.Keys.Anchor.String()) || strings.Contains(page, "you need an invite") {
		t.Errorf("the front page is %s", page)
	}
}

func TestTheCodeAndTheLinkAreOneInvite(t *testing.T) {
	r := newRig(t, signup.Settings{})
	p := r.mailed("ann@example.com")
	other := r.mailed("bob@example.com")
	r.expect("another mail's ticket", r.try(other.ticket[1:], p.code), "bad-code")
	for range 2 { // The first answer may be lost.
		if a := r.try(p.ticket, p.code); a.Invite != p.invite || a.Enrolled {
			t.Fatalf("got %+v, want %s", a, p.invite)
		}
	}
	r.enrolled(p.invite)
	r.expect("a spent code", r.try(p.ticket, p.code), "bad-code")
	if err := r.passes(newGuest(), p.invite); !errors.Is(err, api.BadToken) {
		t.Errorf("a spent link: %v", err)
	}
	r.enrolled(other.invite)
}

func TestAProofLastsAnHour(t *testing.T) {
	r := newRig(t, signup.Settings{})
	unused, used := r.mailed("ann@example.com"), r.mailed("bob@example.com")
	r.advance(time.Hour - time.Second)
	r.expect("in time", r.try(used.ticket, used.code), "")
	r.advance(time.Second)
	for _, p := range []proof{unused, used} {
		r.expect("a late code", r.try(p.ticket, p.code), "bad-code")
		r.expect("a late reset", r.reset(p.invite), "bad-token")
		if err := r.passes(newGuest(), p.invite); !errors.Is(err, api.BadToken) {
			t.Errorf("a late link: %v", err)
		}
	}
}

func TestOneAddressIsOneAccount(t *testing.T) {
	r := newRig(t, signup.Settings{})
	for _, spellings := range [][]string{
		{"ann@example.com", " ANN@Example.COM\n", "ann+cafe@example.com", "\u200fann@ｅxample。com"},
		{"a.nn@example.com"},
		{"ann@example.org"},
		{"+a@example.com"},
		{"+b@example.com"},
		{"josé@bücher.example", "Jose\u0301@xn--bcher-kva.example", "josé@BÜCHER.example"},
		{"a.n.n@gmail.com", "ann+x@googlemail.com"},
	} {
		r.enrolled(r.mailed(spellings[0]).invite)
		for _, spelling := range spellings[1:] {
			p := r.mailed(spelling)
			if err := r.passes(newGuest(), p.invite); !errors.Is(err, api.Conflict) || !r.try(p.ticket, p.code).Enrolled {
				t.Errorf("%q is another account than %q: %v", spelling, spellings[0], err)
			}
		}
	}
	sent := len(r.mails)
	for _, address := range []string{"ａnn@example.com", "JOSÉ@example.com", "ann@example.com\r\nBcc: eve@example.com", ""} {
		r.expect(address, r.ask(address), "bad-address")
	}
	if len(r.mails) != sent {
		t.Error("a bad address got mail")
	}
}

func TestRacingFirstProofsMakeOneAccount(t *testing.T) {
	r := newRig(t, signup.Settings{})
	var proofs []proof
	for i := range 5 {
		proofs = append(proofs, r.mailed(fmt.Sprintf("ann+%d@example.com", i)))
	}
	got := race(len(proofs), func(i int) string {
		err := r.passes(newGuest(), proofs[i].invite)
		return fmt.Sprint(err == nil, errors.Is(err, api.Conflict))
	})
	if got["true false"] != 1 || got["false true"] != 4 {
		t.Errorf("enrolled, and refused as a conflict: %v", got)
	}
}

func TestStaffAndSignupShareAccounts(t *testing.T) {
	r := newRig(t, signup.Settings{})
	must.Get(r.Issuer.Invite(t.Context(), "ann@bücher.example"))
	r.enrolled(fragment(r.Issuer.Invite(t.Context(), "Ann+vip@Bücher.example")))
	if p := r.mailed("ann@xn--bcher-kva.example"); !r.try(p.ticket, p.code).Enrolled {
		t.Error("signing up passed over the enrolled account that staff made")
	}

	bob := r.enrolled(r.mailed("bob@example.com").invite)
	if err := r.passes(newGuest(), fragment(r.Issuer.Invite(t.Context(), "Bob+x@example.com"))); !errors.Is(err, api.Conflict) {
		t.Errorf("staff made a second account: %v", err)
	}
	r.enrolled(fragment(r.Issuer.Reset(t.Context(), "bob@example.com")))
	if err := r.passes(bob, ""); !errors.Is(err, api.Unknown) {
		t.Errorf("staff's reset left the old code: %v", err)
	}
}

func TestNothingBeforeTheProofTellsOfAnAccount(t *testing.T) {
	r := newRig(t, signup.Settings{})
	r.enrolled(fragment(r.Issuer.Invite(t.Context(), "ann@example.com")))
	var before, after bytes.Buffer
	must.OK(t, r.Store.Dump(t.Context(), &before))
	transcript := func(address string) (all []answer) {
		p := r.mailed(address)
		for range 6 {
			asked := r.ask(address)
			asked.Ticket = fmt.Sprint(len(asked.Ticket))
			all = append(all, asked, r.try(p.ticket, p.wrong()))
		}
		return all
	}
	if known, unknown := fmt.Sprint(transcript("ann@example.com")), fmt.Sprint(transcript("bob@example.com")); known != unknown {
		t.Errorf("with an account: %s\nwithout: %s", known, unknown)
	}
	if must.OK(t, r.Store.Dump(t.Context(), &after)); !bytes.Equal(before.Bytes(), after.Bytes()) {
		t.Error("an unproved address left a trace in a backup")
	}
}

func TestAFailedMailCostsTheAddressNothing(t *testing.T) {
	r := newRig(t, signup.Settings{})
	r.outage = errors.New("status 451")
	for range 6 {
		r.expect("an outage", r.ask("ann@example.com", "192.0.2.7:1"), "unavailable")
	}
	if log := r.written.String(); !strings.Contains(log, "451") || strings.Contains(log, "ann") || strings.Contains(log, "192.0.2") {
		t.Errorf("logged %s", log)
	}
	r.outage = nil
	r.mailed("ann@example.com")
}

func TestBadRequestsAreRefused(t *testing.T) {
	r := newRig(t, signup.Settings{})
	const good = `{"address":"ann@example.com"}`
	for _, c := range []struct {
		body, site string
		status     int
	}{
		{good, "cross-site", http.StatusForbidden},
		{`{"address":7}`, "", http.StatusBadRequest},
		{``, "", http.StatusBadRequest},
		{strings.Repeat(" ", 5000) + good, "", http.StatusBadRequest},
		{`{"address":"ann@example.com","language":"../mails/fr"}`, "same-origin", http.StatusOK},
	} {
		request := httptest.NewRequest(http.MethodPost, origin+"/v1/signup/email", strings.NewReader(c.body))
		request.Header.Set("Sec-Fetch-Site", c.site)
		if w := r.serve(request); w.Code != c.status {
			t.Errorf("%.40q from %q: got %d, want %d", c.body, c.site, w.Code, c.status)
		}
	}
	if len(r.mails) != 1 || r.mails[0].Header["Content-Language"] != "en" {
		t.Errorf("sent %v", r.mails)
	}
}

func TestAResetWorksOnceIn30Days(t *testing.T) {
	r := newRig(t, signup.Settings{})
	first := r.reset(r.mailed("ann@example.com").invite) // There is nothing to reset yet, so it does not count.
	old := r.enrolled(first.Invite)
	r.expect("staff's invite", r.reset(fragment(r.Issuer.Invite(t.Context(), "ann@example.com"))), "bad-token")
	r.expect("no invite", r.reset("invite-0"), "bad-token")

	p := r.mailed("ann@example.com")
	fresh := r.reset(p.invite)
	r.expect("the same proof again", r.reset(p.invite), "bad-token")
	r.expect("a reset's own invite", r.reset(fresh.Invite), "bad-token")
	current := r.enrolled(fresh.Invite)
	if err := r.passes(old, ""); !errors.Is(err, api.Unknown) {
		t.Errorf("the old recovery code: %v", err)
	}

	r.advance(30*day - time.Minute)
	p = r.mailed("Ann+again@example.com")
	if a := r.reset(p.invite); a.Code != "reset-too-soon" || a.RetryAfter != 60 {
		t.Errorf("a minute early: %+v", a)
	}
	must.OK(t, r.passes(current, ""))
	r.advance(time.Minute)
	r.enrolled(r.reset(p.invite).Invite)
}

func TestRacingResetsGiveOneNewPass(t *testing.T) {
	r := newRig(t, signup.Settings{})
	for round := range 5 {
		address := fmt.Sprintf("guest%d@example.com", round)
		r.enrolled(fragment(r.Issuer.Invite(t.Context(), address)))
		var proofs []proof
		for range 5 {
			proofs = append(proofs, r.mailed(address))
		}
		got := race(10, func(i int) string {
			a := r.reset(proofs[i/2].invite)
			if a.Code == "" && r.passes(newGuest(), a.Invite) == nil {
				return "enrolled"
			}
			return a.Code
		})
		if got["enrolled"] != 1 || got["unavailable"] > 0 {
			t.Errorf("got %v\n%s", got, &r.written)
		}
	}
}

func TestARestoreKeepsAccountsAndTheirResets(t *testing.T) {
	r := newRig(t, signup.Settings{})
	r.enrolled(r.mailed("ann@example.com").invite)
	ann := r.enrolled(r.reset(r.mailed("ann@example.com").invite).Invite)
	waiting := r.mailed("bob@example.com")
	var dump bytes.Buffer
	if must.OK(t, r.Store.Dump(t.Context(), &dump)); bytes.Contains(dump.Bytes(), []byte("example.com")) {
		t.Error("the database holds an address")
	}

	backup, dir := filepath.Join(t.TempDir(), "backup"), t.TempDir()
	must.OK(t, r.Backup(t.Context(), backup, "tester"))
	must.OK(t, instance.Restore(t.Context(), dir, storetest.Database(t), backup, "tester", r.now()))
	r.open(dir, &signup.Settings{Mailer: r})
	must.OK(t, r.passes(ann, ""))
	r.expect("a second reset", r.reset(r.mailed("ann@example.com").invite), "reset-too-soon")
	r.expect("a code from before", r.try(waiting.ticket, waiting.code), "bad-code")
}
