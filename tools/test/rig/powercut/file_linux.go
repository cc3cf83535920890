package powercut

import (
	"maps"
	"math/rand/v2"
	"slices"
	"sync/atomic"
)

const sector = 512

var inodes atomic.Uint64

// A file or folder has what programs see, what is safe, and the steps in between.
type file struct {
	inode uint64
	mode  uint32

	data, safeData []byte
	writes         []write

	names, safeNames map[string]*file
	// versions has the folder as it was after each change.
	versions []map[string]*file
}

// A write is within one sector. With no data, it sets the file's length.
type write struct {
	at   int
	data []byte
}

func newFile(mode uint32) *file {
	return &file{inode: 1 + inodes.Add(1), mode: mode, names: map[string]*file{}, safeNames: map[string]*file{}}
}

func (w write) apply(to []byte) []byte {
	if end := w.at + len(w.data); end > len(to) {
		to = append(to, make([]byte, end-len(to))...)
	}
	if w.data == nil {
		return to[:w.at]
	}
	copy(to[w.at:], w.data)
	return to
}

func (f *file) record(w write) { f.data, f.writes = w.apply(f.data), append(f.writes, w) }

func (f *file) write(at int, data []byte) {
	for len(data) > 0 {
		n := min(len(data), sector-at%sector)
		f.record(write{at, slices.Clone(data[:n])})
		at, data = at+n, data[n:]
	}
}

// rename gives child the name to, and deletes the name from. Either may be "".
func (f *file) rename(from, to string, child *file) {
	if delete(f.names, from); to != "" {
		f.names[to] = child
	}
	f.versions = append(f.versions, maps.Clone(f.names))
}

func (f *file) sync() {
	for _, w := range f.writes {
		f.safeData = w.apply(f.safeData)
	}
	f.safeNames, f.writes, f.versions = maps.Clone(f.names), nil, nil
}

func (f *file) syncAll() {
	f.sync()
	for _, child := range f.names {
		child.syncAll()
	}
}

func (f *file) cut(random *rand.Rand, lost *Losses) {
	// The odds differ between files, so that some lose nothing and some all.
	odds := random.IntN(5)
	for _, w := range f.writes {
		if random.IntN(4) < odds {
			f.safeData = w.apply(f.safeData)
		} else {
			lost.Sectors++
		}
	}
	kept := random.IntN(len(f.versions) + 1)
	if lost.Names += len(f.versions) - kept; kept > 0 {
		f.safeNames = f.versions[kept-1]
	}
	f.data, f.names, f.writes, f.versions = slices.Clone(f.safeData), maps.Clone(f.safeNames), nil, nil
	for _, name := range slices.Sorted(maps.Keys(f.names)) {
		f.names[name].cut(random, lost)
	}
}
