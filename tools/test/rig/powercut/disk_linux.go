// Package powercut is a FUSE file system, in memory, that keeps across a power cut
// only what POSIX promises and a random part of the rest.
//
// A file's bytes are safe once the file is synced, and a name once its folder is.
// Of the writes since, each 512-byte sector is kept or not on its own. Of a
// folder's changes since, the first few are kept, and a rename is whole or absent.
package powercut

import (
	"math/rand/v2"
	"sync"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
)

// Losses count what power cuts have dropped.
type Losses struct{ Sectors, Names int }

// A Disk is for one goroutine, though any process may use its files.
type Disk struct {
	dir    string
	server *fuse.Server

	mu     sync.Mutex // also guards every file
	root   *file
	random *rand.Rand
	lost   Losses
	// left counts changes down to a planned cut, and dead is set from then on.
	left  int
	onCut func()
	dead  bool
}

// Mount puts an empty disk on dir. It needs the right to mount, and /dev/fuse.
func Mount(dir string, seed uint64) (*Disk, error) {
	d := &Disk{dir: dir, root: newFile(syscall.S_IFDIR | 0o700), random: rand.New(rand.NewPCG(seed, 0))}
	return d, d.mount()
}

func (d *Disk) mount() (err error) {
	d.server, err = fs.Mount(d.dir, &node{disk: d, file: d.root}, &fs.Options{
		MountOptions: fuse.MountOptions{DirectMountStrict: true, DisableXAttrs: true},
	})
	return err
}

// Unmount needs every file to be closed.
func (d *Disk) Unmount() error { return d.server.Unmount() }

// SyncAll makes everything safe, as sync(1) does.
func (d *Disk) SyncAll() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.root.syncAll()
}

// CutAt fails the power in place of the n-th write, sync or change of a name from
// now, counting from 1. It calls onCut before any program can learn of that.
func (d *Disk) CutAt(n int, onCut func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.left, d.onCut = n, onCut
}

// Reboot cuts the power if it is still on, and mounts what is left. That empties
// the kernel's caches too, and so needs every file to be closed.
func (d *Disk) Reboot() error {
	d.mu.Lock()
	d.dead = true
	d.mu.Unlock()
	if err := d.Unmount(); err != nil {
		return err
	}
	d.mu.Lock()
	d.root.cut(d.random, &d.lost)
	d.dead, d.left = false, 0
	d.mu.Unlock()
	return d.mount()
}

// Lost returns what all cuts so far have dropped.
func (d *Disk) Lost() Losses {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.lost
}

// change runs do, if there is power for it.
func (d *Disk) change(do func()) syscall.Errno {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.left--; d.left == 0 {
		d.dead = true
		d.onCut()
	}
	if d.dead {
		return syscall.EIO
	}
	do()
	return 0
}
