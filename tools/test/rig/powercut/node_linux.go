package powercut

import (
	"context"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
)

// A node shows a file to the kernel for one mount. Its exported methods are those
// that package fs looks for. Locks are left to the kernel.
type node struct {
	fs.Inode
	disk *Disk
	file *file
}

func (n *node) describe(f *file, out *fuse.Attr) {
	n.disk.mu.Lock()
	defer n.disk.mu.Unlock()
	out.Ino, out.Mode, out.Nlink, out.Size = f.inode, f.mode, 1, uint64(len(f.data))
}

func (n *node) child(name string) *file {
	n.disk.mu.Lock()
	defer n.disk.mu.Unlock()
	return n.file.names[name]
}

func (n *node) show(ctx context.Context, f *file, out *fuse.EntryOut) *fs.Inode {
	n.describe(f, &out.Attr)
	return n.NewInode(ctx, &node{disk: n.disk, file: f}, fs.StableAttr{Mode: out.Mode & syscall.S_IFMT, Ino: f.inode})
}

func (n *node) add(ctx context.Context, name string, f *file, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	if errno := n.disk.change(func() { n.file.rename("", name, f) }); errno != 0 {
		return nil, errno
	}
	return n.show(ctx, f, out), 0
}

func (n *node) Lookup(ctx context.Context, name string, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	f := n.child(name)
	if f == nil {
		return nil, syscall.ENOENT
	}
	return n.show(ctx, f, out), 0
}

func (n *node) Readdir(context.Context) (fs.DirStream, syscall.Errno) {
	n.disk.mu.Lock()
	defer n.disk.mu.Unlock()
	var entries []fuse.DirEntry
	for name, f := range n.file.names {
		entries = append(entries, fuse.DirEntry{Name: name, Mode: f.mode, Ino: f.inode})
	}
	return fs.NewListDirStream(entries), 0
}

func (n *node) Getattr(_ context.Context, _ fs.FileHandle, out *fuse.AttrOut) syscall.Errno {
	n.describe(n.file, &out.Attr)
	return 0
}

func (n *node) Setattr(_ context.Context, _ fs.FileHandle, in *fuse.SetAttrIn, out *fuse.AttrOut) (errno syscall.Errno) {
	if size, ok := in.GetSize(); ok {
		errno = n.disk.change(func() { n.file.record(write{at: int(size)}) })
	}
	n.describe(n.file, &out.Attr)
	return errno
}

func (n *node) Mkdir(ctx context.Context, name string, mode uint32, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	return n.add(ctx, name, newFile(syscall.S_IFDIR|mode), out)
}

func (n *node) Create(ctx context.Context, name string, _, mode uint32, out *fuse.EntryOut) (*fs.Inode, fs.FileHandle, uint32, syscall.Errno) {
	inode, errno := n.add(ctx, name, newFile(syscall.S_IFREG|mode), out)
	return inode, nil, 0, errno
}

func (n *node) Link(ctx context.Context, target fs.InodeEmbedder, name string, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	to, ok := target.(*node)
	if !ok {
		return nil, syscall.EXDEV
	}
	return n.add(ctx, name, to.file, out)
}

func (n *node) Unlink(_ context.Context, name string) syscall.Errno {
	return n.disk.change(func() { n.file.rename(name, "", nil) })
}

func (n *node) Rmdir(ctx context.Context, name string) syscall.Errno { return n.Unlink(ctx, name) }

// Rename works within one folder.
func (n *node) Rename(_ context.Context, from string, folder fs.InodeEmbedder, to string, _ uint32) syscall.Errno {
	if folder.EmbeddedInode() != &n.Inode {
		return syscall.EXDEV
	}
	return n.disk.change(func() { n.file.rename(from, to, n.file.names[from]) })
}

func (n *node) Open(context.Context, uint32) (fs.FileHandle, uint32, syscall.Errno) {
	return nil, fuse.FOPEN_KEEP_CACHE, 0
}

func (n *node) Read(_ context.Context, _ fs.FileHandle, into []byte, at int64) (fuse.ReadResult, syscall.Errno) {
	n.disk.mu.Lock()
	defer n.disk.mu.Unlock()
	data := n.file.data
	return fuse.ReadResultData(into[:copy(into, data[min(int(at), len(data)):])]), 0
}

func (n *node) Write(_ context.Context, _ fs.FileHandle, data []byte, at int64) (uint32, syscall.Errno) {
	return uint32(len(data)), n.disk.change(func() { n.file.write(int(at), data) })
}

func (n *node) Fsync(context.Context, fs.FileHandle, uint32) syscall.Errno {
	return n.disk.change(n.file.sync)
}
