package update

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/hal/durable"
)

const (
	bundleFile = "bundle.raucb"
	// reserve is the space that a download leaves free: what the database may hold.
	reserve = 256 << 20
	// maxCorrupt bounds the downloads of one bundle that do not match its digest.
	maxCorrupt = 3
)

var (
	errUnfit   = errors.New("the bundle cannot be fetched")
	errNoRoom  = errors.New("too little free space")
	errCorrupt = errors.New("the download does not match its SHA-256")
)

// download leaves the whole bundle, checked against the offer, in bundleFile. It
// resumes whatever an earlier call or run has fetched.
func (u *Updater) download(ctx context.Context, offer api.Update) error {
	if offer.Size <= 0 || offer.Size > api.MaxBundle {
		return fmt.Errorf("%w: it has %d bytes, and the limit is %d", errUnfit, offer.Size, api.MaxBundle)
	}
	partName := fmt.Sprintf("%x.part", offer.Digest[:])
	part, whole := filepath.Join(u.Dir, partName), filepath.Join(u.Dir, bundleFile)
	if u.notes.Attempt.Digest == offer.Digest {
		_ = os.Rename(whole, part) // If an interrupted install left it, it needs only checking.
	}
	if err := errors.Join(os.MkdirAll(u.Dir, 0o700), u.discard(partName)); err != nil {
		return err
	}
	file, err := os.OpenFile(part, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	err = errors.Join(u.fill(ctx, file, offer), file.Close())
	switch {
	case err == nil:
		return durable.Rename(part, whole)
	case errors.Is(err, errCorrupt):
		if u.corrupt[offer.Digest]++; u.corrupt[offer.Digest] >= maxCorrupt {
			return fmt.Errorf("%w: %w, %d times running", errUnfit, errCorrupt, maxCorrupt)
		}
		return errors.Join(err, u.discard())
	case errors.Is(err, errNoRoom):
		return errors.Join(err, u.discard())
	}
	return err
}

func (u *Updater) fill(ctx context.Context, file *os.File, offer api.Update) error {
	hash := sha256.New()
	have, err := io.Copy(hash, file)
	if err != nil {
		return err
	}
	for have < offer.Size {
		if err := u.checkRoom(offer.Size - have); err != nil {
			return err
		}
		chunk, err := api.UpdateChunk.Call(ctx, u.venue.Provider, api.ChunkRequest{Digest: offer.Digest, Offset: have})
		if err != nil {
			return fmt.Errorf("fetch version %s: %w", wire.Printable(offer.Version), err)
		}
		if have += int64(len(chunk.Data)); len(chunk.Data) == 0 || have > offer.Size {
			return errCorrupt
		}
		// Syncing each chunk keeps a check-in's own sync from queueing behind many.
		_, err = io.MultiWriter(file, hash).Write(chunk.Data)
		if err = errors.Join(err, file.Sync()); err != nil {
			return err
		}
	}
	if wire.Digest(hash.Sum(nil)) != offer.Digest {
		return errCorrupt
	}
	return nil
}

func (u *Updater) checkRoom(more int64) error {
	free, err := u.Installer.FreeSpace(u.Dir)
	if err == nil && free < more+reserve {
		return fmt.Errorf("%w: the update needs %d MiB, and the database %d MiB", errNoRoom, more>>20+1, reserve>>20)
	}
	return err
}

// discard deletes whatever has been downloaded, except the files named.
func (u *Updater) discard(except ...string) error {
	entries, err := os.ReadDir(u.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if name := entry.Name(); name != notesFile && !slices.Contains(except, name) {
			err = errors.Join(err, os.RemoveAll(filepath.Join(u.Dir, name)))
		}
	}
	return err
}
