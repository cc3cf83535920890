package sdimage

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"strings"
)

const (
	sectorSize = 512
	// headSize is how far into an image its boot partition must begin.
	headSize  = 8 << 20
	bootLabel = "SPOTR"
)

var le = binary.LittleEndian

// An extent is a range of an image, in bytes.
type extent struct{ start, size int64 }

func (e extent) end() int64 { return e.start + e.size }

// A layout locates the two partitions that a card cannot start without.
type layout struct{ boot, root extent }

// readLayout tells a Spotr image from other files by its first bytes, and
// consumes none of them.
func readLayout(image *bufio.Reader) (layout, error) {
	head, err := image.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return layout{}, err
	}
	if len(head) < sectorSize || string(head[510:512]) != "\x55\xaa" {
		return layout{}, errors.New("it has no partition table")
	}
	partition := func(index int) extent {
		entry := head[446+16*index:]
		return extent{int64(le.Uint32(entry[8:])) * sectorSize, int64(le.Uint32(entry[12:])) * sectorSize}
	}
	card := layout{boot: partition(0), root: partition(1)}
	if card.boot.start+sectorSize > int64(len(head)) {
		return layout{}, errors.New("its boot partition is missing")
	}
	sector := head[card.boot.start:]
	if string(sector[82:87]) != "FAT32" || strings.TrimSpace(string(sector[71:82])) != bootLabel {
		return layout{}, errors.New("its first partition is not FAT32 with the label " + bootLabel)
	}
	if card.root.size == 0 || card.root.start < card.boot.end() {
		return layout{}, errors.New("it has no root partition")
	}
	return card, nil
}
