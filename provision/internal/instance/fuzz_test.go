package instance

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/spotr-project/spotr/provision/internal/must"
)

// FuzzBackup gives every input a true checksum, so that it reaches the keys' decoder.
// The dump has its own target, in package store.
func FuzzBackup(f *testing.F) {
	dir := f.TempDir()
	must.OK(f, Init(f.Context(), dir, "https://spotr.test"))
	provider, err := Open(f.Context(), dir, time.Now, slog.New(slog.DiscardHandler))
	must.OK(f, err)
	var backup bytes.Buffer
	_, err = provider.writeBackup(f.Context(), &backup)
	must.OK(f, err)
	must.OK(f, provider.Close())
	body := backup.Bytes()[:backup.Len()-sha256.Size]
	f.Add(body)
	f.Add(body[:len(backupMagic)+40])
	f.Add([]byte(backupMagic + "\xff\xff"))
	file, err := os.Create(filepath.Join(dir, "backup"))
	must.OK(f, err)
	defer file.Close()
	f.Fuzz(func(t *testing.T, body []byte) {
		sum := sha256.Sum256(body)
		_, err := file.WriteAt(slices.Concat(body, sum[:]), 0)
		must.OK(t, err)
		must.OK(t, file.Truncate(int64(len(body)+len(sum))))
		_, err = file.Seek(0, io.SeekStart)
		must.OK(t, err)
		k, dump, _, err := readBackup(file)
		if err != nil {
			return
		}
		_, err = k.Export()
		must.OK(t, err)
		rest, err := io.ReadAll(dump)
		must.OK(t, err)
		if keysAt := len(backupMagic) + 2; !bytes.Equal(rest, body[keysAt+int(binary.BigEndian.Uint16(body[keysAt-2:])):]) {
			t.Error("the dump is not what lies between the keys and the checksum")
		}
	})
}

func FuzzURL(f *testing.F) {
	for _, text := range []string{" HTTPS://Spotr.Test.:08443/ ", "https://[::1]", "https://u:p@a/b?c"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		u, err := parseURL(text)
		if err != nil {
			return
		}
		if again, err := parseURL(u.String()); err != nil || *again != *u {
			t.Errorf("%s is read back as %v: %v", u, again, err)
		}
	})
}
