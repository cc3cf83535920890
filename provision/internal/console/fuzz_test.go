package console_test

import (
	"bytes"
	"database/sql"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
)

const oddForm = "name=Inn%00%ff&k=7&account=%00&role=owner&owner=bob&passphrase=short&percent=1e3&version=%00&password=x&q=%00%25&page=-1"

// FuzzForms sends text as a page's form and as its query. No text is the server's
// fault. Every input meets the same provider, in the same state.
func FuzzForms(f *testing.F) {
	paths := []string{
		"/staff/add", "/staff/venues/ID", "/staff/venues/ID/sheet", "/staff/venues/ID/owners", "/staff/import", "/staff/guests",
		"/staff/people", "/staff/", "/staff/audit", "/staff/updates/rollout",
	}
	for page := range paths {
		f.Add(uint8(page), oddForm)
	}
	f.Add(uint8(0), "name=Inn&k=7&place=51.5,-0.1&country=gb")
	var log bytes.Buffer
	dir := f.TempDir()
	v := visitorIn(f, dir, "", &log, store.Staff)
	id := v.enrolledVenue().String()
	rewind := remember(f, filepath.Join(dir, "provider.db"))
	f.Fuzz(func(t *testing.T, page uint8, text string) {
		rewind(t)
		log.Reset()
		if v.send(t, strings.Replace(paths[int(page)%len(paths)], "ID", id, 1), text); t.Failed() {
			t.Log(&log)
		}
	})
}

// These forms hash a password, which is too slow to fuzz.
func TestOddTextInThePasswordForms(t *testing.T) {
	v := newVisitor(t, store.Staff)
	v.send(t, "/signin", oddForm)
	v.send(t, "/password", oddForm)
}

func (v visitor) send(t *testing.T, path, text string) {
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		r := httptest.NewRequestWithContext(t.Context(), method, v.URL+path, strings.NewReader(text))
		r.URL.RawQuery = text
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		r.AddCookie(&http.Cookie{Name: "__Host-spotr", Value: v.session})
		w := httptest.NewRecorder()
		if v.Server.Pages.ServeHTTP(w, r); w.Code >= http.StatusInternalServerError {
			t.Errorf("%s %s gave %d", method, path, w.Code)
		}
	}
}

// remember returns a function that gives an SQLite database back its present rows,
// if anyone has written to it.
func remember(f *testing.F, path string) (rewind func(*testing.T)) {
	db, err := sql.Open("sqlite", path+"?_synchronous=OFF&_busy_timeout=10000")
	must.OK(f, err)
	f.Cleanup(func() { must.OK(f, db.Close()) })
	db.SetMaxOpenConns(1) // The copies and the version belong to one connection.
	var save, restore string
	must.OK(f, db.QueryRowContext(f.Context(), `
		SELECT group_concat(format('CREATE TEMP TABLE saved_%s AS SELECT * FROM %s;', name, name), ''),
			group_concat(format('DELETE FROM %s; INSERT INTO %s SELECT * FROM saved_%s;', name, name, name), '')
		FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'`).Scan(&save, &restore))
	_, err = db.ExecContext(f.Context(), save)
	must.OK(f, err)
	var seen int
	return func(t *testing.T) {
		before := seen
		if must.OK(t, db.QueryRowContext(t.Context(), `PRAGMA data_version`).Scan(&seen)); seen != before {
			_, err := db.ExecContext(t.Context(), "BEGIN;"+restore+"COMMIT")
			must.OK(t, err)
		}
	}
}
