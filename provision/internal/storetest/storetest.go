// Package storetest gives each test a database of its own: in PostgreSQL if
// SPOTR_TEST_POSTGRES holds a server's URL, as under "make postgres-test", and
// else in SQLite.
//
// That target starts a private server on a Unix socket, and needs initdb. To use a
// server of your own, set the variable and test ./provision/... yourself.
package storetest

import (
	"context"
	"crypto/rand"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/spotr-project/spotr/provision/internal/store"
)

// Database returns the URL of a new, empty schema that lasts as long as the test,
// or "" for SQLite. instance.InitWith takes either.
func Database(t testing.TB) string {
	t.Helper()
	server := os.Getenv("SPOTR_TEST_POSTGRES")
	if server == "" {
		return ""
	}
	u, err := url.Parse(server)
	if err != nil {
		t.Fatal("SPOTR_TEST_POSTGRES is not a URL")
	}
	run := func(statement string) {
		ctx := context.Background() // The test's own has ended before its cleanup.
		conn, err := pgx.Connect(ctx, server)
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close(ctx)
		if _, err := conn.Exec(ctx, statement); err != nil {
			t.Fatal(err)
		}
	}
	schema := "test_" + strings.ToLower(rand.Text())
	run("CREATE SCHEMA " + schema)
	t.Cleanup(func() { run("DROP SCHEMA " + schema + " CASCADE") })
	query := u.Query()
	query.Set("search_path", schema)
	u.RawQuery = query.Encode()
	return u.String()
}

// Open returns an empty store, which is closed when the test ends.
func Open(t testing.TB) *store.Store {
	t.Helper()
	var s *store.Store
	var err error
	if address := Database(t); address != "" {
		s, err = store.Location{Postgres: address}.Open(t.Context())
	} else {
		s, err = store.Create(t.Context(), filepath.Join(t.TempDir(), "provider.db"))
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}
