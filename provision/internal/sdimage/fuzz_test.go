package sdimage

import (
	"bufio"
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/provision/internal/must"
)

func FuzzLayout(f *testing.F) {
	head := make([]byte, 2*sectorSize)
	for at, sectors := range map[int]uint32{454: 1, 458: 8, 470: 9, 474: 8} {
		le.PutUint32(head[at:], sectors)
	}
	copy(head[510:], "\x55\xaa")
	copy(head[sectorSize+71:], "SPOTR      FAT32")
	f.Add(head)
	f.Add(head[:sectorSize+80])
	image := bufio.NewReaderSize(nil, headSize)
	f.Fuzz(func(t *testing.T, head []byte) {
		image.Reset(bytes.NewReader(head))
		if card, err := readLayout(image); err == nil && (card.root.start < card.boot.end() || card.boot.start >= int64(len(head))) {
			t.Errorf("accepted %+v", card)
		}
	})
}

// FuzzBoot puts a boot sector, a table and a root folder into a small partition.
// Whatever they hold, the check and the writing end, and keep to the partition.
func FuzzBoot(f *testing.F) {
	const reserved, tableSectors, sectors = 8, 2, 212
	boot := extent{sectorSize, sectors * sectorSize}
	header, info := make([]byte, sectorSize), make([]byte, sectorSize)
	copy(header, "\xeb\x58\x90mkfs.fat")
	header[13], header[16], header[21], header[66] = 1, 2, 0xf8, 0x29
	for at, value := range map[int]uint16{11: sectorSize, 14: reserved, 32: sectors, 36: tableSectors, 44: firstCluster, 48: 1, 50: 6} {
		le.PutUint16(header[at:], value)
	}
	copy(header[71:], "SPOTR      FAT32   ")
	copy(header[510:], "\x55\xaa")
	copy(info, "RRaA")
	copy(info[484:], "rrAa")
	copy(info[510:], "\x55\xaa")
	table := func(entries ...uint32) (data []byte) {
		for _, entry := range append([]uint32{0x0ffffff8, 0x0fffffff}, entries...) {
			data = le.AppendUint32(data, entry)
		}
		return data
	}
	personalise := func(t testing.TB, header, table, folder []byte) error {
		partition := make([]byte, boot.size)
		sector := func(first, n int) []byte { return partition[first*sectorSize:][:n*sectorSize] }
		copy(sector(0, 1), header)
		copy(sector(1, 1), info)
		copy(sector(reserved, tableSectors), table)
		copy(sector(reserved+tableSectors, tableSectors), table)
		copy(sector(reserved+2*tableSectors, 4), folder)
		fence, path := bytes.Repeat([]byte{0xa5}, sectorSize), filepath.Join(t.TempDir(), "card.img")
		image := must.Get(os.Create(path))
		defer image.Close()
		must.Get(image.Write(slices.Concat(fence, partition, fence)))
		err := checkBoot(image, boot)
		if err == nil {
			err = writeSettings(image, boot, settings)
		}
		if after := must.Get(os.ReadFile(path)); !bytes.HasPrefix(after, fence) || !bytes.Equal(after[boot.end():], fence) {
			t.Error("bytes outside the boot partition changed")
		}
		return err
	}
	const end = 0x0fffffff
	// An old spotr.toml of 600 bytes, in clusters 3 and 4: its long name, and then its short one.
	old := []byte("\x41s\x00p\x00o\x00t\x00r\x00\x0f\x00\x00.\x00t\x00o\x00m\x00l\x00\x00\x00\x00\x00\xff\xff\xff\xff" +
		"SPOTR~1 TOM\x20\x00\x00\x00\x00\x21\x00\x21\x00\x00\x00\x00\x00\x21\x00\x03\x00\x58\x02\x00\x00")
	if err := personalise(f, header, table(end, 4, end), old); err != nil {
		f.Fatalf("the sound seed is refused: %v", err)
	}
	f.Add(header, table(end, 4, end), old)
	f.Add(header, table(end), []byte{})
	f.Add(header, table(firstCluster), []byte{})
	f.Add(header, table(end, 4, 3), old)
	f.Fuzz(func(t *testing.T, header, table, folder []byte) { _ = personalise(t, header, table, folder) })
}
