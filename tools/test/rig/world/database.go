package world

import (
	"bytes"
	"hash/crc32"
	"path/filepath"
	"time"

	bolt "go.etcd.io/bbolt"
)

// StoredEntries stops the daemon, and returns what its database holds for each
// guest of the cycles not yet opened, as the device's owner could read it.
func (v *Venue) StoredEntries() (entries [][]byte) {
	w := v.w
	w.t.Helper()
	v.Stop()
	db, err := bolt.Open(filepath.Join(v.Data, "spotr.db"), 0o600, &bolt.Options{ReadOnly: true, Timeout: time.Second})
	w.Must(err)
	defer db.Close()
	w.Must(db.View(func(tx *bolt.Tx) error {
		return tx.Bucket([]byte("entries")).ForEach(func(_, data []byte) error {
			entries = append(entries, bytes.Clone(data[:len(data)-crc32.Size]))
			return nil
		})
	}))
	return entries
}
