package pi

import "syscall"

// FreeSpace implements hal.Installer.
func (Board) FreeSpace(dir string) (int64, error) {
	var s syscall.Statfs_t
	err := syscall.Statfs(dir, &s)
	return int64(s.Bavail * uint64(s.Bsize)), err
}
