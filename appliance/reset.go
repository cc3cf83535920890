package appliance

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spotr-project/spotr/hal/durable"
)

// resetMark is in the data folder from the start of a factory reset to its end,
// so that a power cut cannot leave half a device.
const resetMark = "resetting"

func (d *daemon) resetAsked() bool {
	select {
	case <-d.held:
		return true
	default:
		return false
	}
}

// factoryReset empties the data folder: keys, counters and remembered settings.
func factoryReset(dir string) error {
	// An empty file needs no free block, so this works on a full card too.
	if err := durable.WriteFile(filepath.Join(dir, resetMark), nil); err != nil {
		return err
	}
	return finishReset(dir)
}

func finishReset(dir string) error {
	mark := filepath.Join(dir, resetMark)
	if _, err := os.Stat(mark); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Name() != resetMark && entry.Name() != "lost+found" {
			err = errors.Join(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
		}
	}
	if err != nil {
		return err
	}
	// Renaming syncs the folder, so the deletions are on disk before the mark goes.
	if err := durable.Rename(mark, mark+".done"); err != nil {
		return err
	}
	return os.Remove(mark + ".done")
}
