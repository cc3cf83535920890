package web

import (
	"bytes"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/provision/internal/signin"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

func newSite(t *testing.T, log *slog.Logger) *Site {
	return NewSite(&signin.Service{Store: storetest.Open(t), Now: time.Now}, log)
}

func enter(t *testing.T, s *Site, origin string, role store.Role) *http.Cookie {
	t.Helper()
	link, err := s.users.Invite(t.Context(), string(role), role)
	if err != nil {
		t.Fatal(err)
	}
	w := httptest.NewRecorder()
	s.ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), http.MethodPost, origin+link, nil))
	c, err := http.ParseSetCookie(w.Header().Get("Set-Cookie"))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestGuards(t *testing.T) {
	const origin = "https://spotr.test"
	s, ran := newSite(t, slog.New(slog.DiscardHandler)), false
	s.Handle("POST /staff/act", StaffOnly, func(*Request) error { ran = true; return nil })
	staff, owner := enter(t, s, origin, store.Staff), enter(t, s, origin, store.Owner)
	long := "a=" + strings.Repeat("x", maxForm)
	for name, c := range map[string]struct {
		cookie              *http.Cookie
		header, value, body string
		chunked             bool
		want                int
	}{
		"staff":               {cookie: staff, header: "Sec-Fetch-Site", value: "same-origin", body: "a=b", want: http.StatusOK},
		"nobody":              {cookie: &http.Cookie{Name: staff.Name, Value: "made-up"}, want: http.StatusSeeOther},
		"an owner":            {cookie: owner, want: http.StatusForbidden},
		"another site":        {cookie: staff, header: "Sec-Fetch-Site", value: "cross-site", want: http.StatusForbidden},
		"a sibling host":      {cookie: staff, header: "Sec-Fetch-Site", value: "same-site", want: http.StatusForbidden},
		"an old browser":      {cookie: staff, header: "Origin", value: "https://other.test", want: http.StatusForbidden},
		"oversize":            {cookie: staff, body: long, want: http.StatusRequestEntityTooLarge},
		"oversize and chunks": {cookie: staff, body: long, chunked: true, want: http.StatusRequestEntityTooLarge},
		"a broken form":       {cookie: staff, body: "a=%zz", want: http.StatusBadRequest},
		"broken parts":        {cookie: staff, header: "Content-Type", value: "multipart/form-data; boundary=x", body: "--x\r\nContent-Disposition: form-data; name=a\r\n\r\ncut", want: http.StatusBadRequest},
	} {
		r := httptest.NewRequestWithContext(t.Context(), http.MethodPost, origin+"/staff/act", strings.NewReader(c.body))
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		r.Header.Set(c.header, c.value)
		r.AddCookie(c.cookie)
		if c.chunked {
			r.ContentLength = -1
		}
		w := httptest.NewRecorder()
		ran = false
		if s.ServeHTTP(w, r); w.Code != c.want || ran != (c.want == http.StatusOK) {
			t.Errorf("%s: got %d, want %d; the handler ran: %v", name, w.Code, c.want, ran)
		}
	}
}

func TestTheCookieIsSecureExceptOnLoopback(t *testing.T) {
	s := newSite(t, slog.New(slog.DiscardHandler))
	for origin, secure := range map[string]bool{
		"https://localhost:8443": true, "http://spotr.test:80": true,
		"http://127.0.0.1:8080": false, "http://localhost": false, "http://[::1]": false,
	} {
		if c := enter(t, s, origin, store.Owner); c.Secure != secure || !c.HttpOnly || strings.HasPrefix(c.Name, "__Host-") != secure {
			t.Errorf("%s: got %s", origin, c)
		}
	}
}

func TestAFailureIsLoggedWithoutItsPathAndNotShown(t *testing.T) {
	var log bytes.Buffer
	s := newSite(t, slog.New(slog.NewTextHandler(&log, nil)))
	s.Handle("GET /fail/{secret}", Anyone, func(*Request) error { return errors.New("the disk is full") })
	w := httptest.NewRecorder()
	s.ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/fail/sesame", nil))
	if w.Code != http.StatusInternalServerError || strings.Contains(w.Body.String(), "disk") {
		t.Errorf("got %d: %s", w.Code, w.Body)
	}
	if !strings.Contains(log.String(), "disk") || strings.Contains(log.String(), "sesame") {
		t.Errorf("logged %s", &log)
	}
}

func TestNoCellIsAFormula(t *testing.T) {
	got := string(CSV([][]string{{"=1+1", "+1", "-1", "@A1", " =1", "\n=1", "＝1", "a=b", ""}}))
	if want := "\ufeff'=1+1,'+1,'-1,'@A1,' =1,\"'\r\n=1\",'＝1,a=b,\r\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
