package config

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
)

// WipeToken overwrites a used token, in place, in the file at path and in
// Notepad's copy of it. Any other token that they hold is left alone.
func WipeToken(path, token string) (err error) {
	for _, name := range []string{path, path + ".txt"} {
		data, readErr := readStart(name)
		switch wiped := setup.Wipe(data, token); {
		case errors.Is(readErr, fs.ErrNotExist):
		case readErr != nil:
			err = errors.Join(err, readErr)
		case !bytes.Equal(wiped, data):
			err = errors.Join(err, overwrite(name, wiped))
		}
	}
	if err != nil {
		return fmt.Errorf("wipe the used token: %w", err)
	}
	return nil
}

func overwrite(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Sync(), file.Close())
}
