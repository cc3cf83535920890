package hal

// An InstallState is how far the latest install since boot has come.
type InstallState int

// The states of an install.
const (
	NoInstall InstallState = iota
	Installing
	Installed
	InstallFailed
)

// An Installation outlasts the daemon, but not a reboot.
type Installation struct {
	State InstallState
	// Reason says why it failed.
	Reason string
}

// An Installer is a system with two slots, of which one is running.
type Installer interface {
	// Install begins to verify update/bundle.raucb, in the daemon's data folder, and
	// to write it to the idle slot. If that succeeds, the idle slot boots next.
	Install() error
	Installation() (Installation, error)
	// ForgetInstallation returns to NoInstall.
	ForgetInstallation() error
	// MarkGood keeps the bootloader from giving up on the running slot.
	MarkGood() error
	Reboot() error
	// FreeSpace is how many more bytes the daemon can store in a folder.
	FreeSpace(dir string) (int64, error)
}
