package store

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/spotr-project/spotr/provision/internal/must"
)

// FuzzDump loads every input into the same tables, and rolls it back. No dump may
// reach outside its transaction.
func FuzzDump(f *testing.F) {
	s, err := Create(f.Context(), filepath.Join(f.TempDir(), "provider.db"))
	must.OK(f, err)
	f.Cleanup(func() { must.OK(f, s.Close()) })
	identity := Identity{URL: "https://spotr.test"}
	_, err = s.Claim(f.Context(), identity)
	must.OK(f, err)
	var whole bytes.Buffer
	must.OK(f, s.Dump(f.Context(), &whole))
	f.Add(whole.Bytes())
	f.Add(whole.Bytes()[:whole.Len()-9])
	f.Add([]byte("\xa2\x01\x01\x02\x81\x65users\x82\x64name\x64role\x82\x63ann\x65staff\xf6"))
	f.Fuzz(func(t *testing.T, dump []byte) {
		c, in, err := readContents(bytes.NewReader(dump))
		if err != nil {
			return
		}
		tx, err := s.writer.BeginTx(t.Context(), nil)
		must.OK(t, err)
		_ = loadTables(t.Context(), tx, c.Tables, in) // Most inputs are refused.
		must.OK(t, tx.Rollback())
		if after, err := s.Identity(t.Context()); err != nil || after != identity {
			t.Errorf("the provider is now %v: %v", after, err)
		}
	})
}
