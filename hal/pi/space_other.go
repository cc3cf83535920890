//go:build !linux

package pi

import "errors"

// FreeSpace implements hal.Installer.
func (Board) FreeSpace(string) (int64, error) { return 0, errors.ErrUnsupported }
