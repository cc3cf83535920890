package web

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/signin"
	"github.com/spotr-project/spotr/provision/internal/store"
)

func TestALinkSignsInOnlyByItsButton(t *testing.T) {
	const origin = "https://spotr.test"
	s := newSite(t, slog.New(slog.DiscardHandler))
	link := must.Get(s.users.Invite(t.Context(), "<ann>", store.Owner))
	other := enter(t, s, origin, store.Staff)
	for name, c := range map[string]struct {
		method, path, site string
		cookie             *http.Cookie
		status             int
		shows              string
	}{
		"a preview":             {method: http.MethodHead, path: link, status: http.StatusOK},
		"a visit":               {method: http.MethodGet, path: link, status: http.StatusOK, shows: "&lt;ann&gt;"},
		"someone else's visit":  {method: http.MethodGet, path: link, site: "cross-site", cookie: other, status: http.StatusOK, shows: "You are signed in as"},
		"another site's form":   {method: http.MethodPost, path: link, site: "cross-site", status: http.StatusForbidden},
		"an ended link":         {method: http.MethodGet, path: signin.LinkPath + "ended", status: http.StatusGone},
		"an ended link's press": {method: http.MethodPost, path: signin.LinkPath + "ended", status: http.StatusGone},
		"the button":            {method: http.MethodPost, path: link, site: "same-origin", status: http.StatusSeeOther},
	} {
		r, w := httptest.NewRequestWithContext(t.Context(), c.method, origin+c.path, nil), httptest.NewRecorder()
		r.Header.Set("Sec-Fetch-Site", c.site)
		if c.cookie != nil {
			r.AddCookie(c.cookie)
		}
		s.ServeHTTP(w, r)
		if signedIn := w.Header().Get("Set-Cookie") != ""; w.Code != c.status || signedIn != (c.status == http.StatusSeeOther) || !strings.Contains(w.Body.String(), c.shows) {
			t.Errorf("%s: got %d, want %d and %q; signed in: %t", name, w.Code, c.status, c.shows, signedIn)
		}
	}
}
