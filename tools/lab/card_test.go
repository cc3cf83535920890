//go:build lab && linux

package lab

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// cardSize is a power of two, as QEMU demands.
const cardSize = 2 << 30

// The partitions, by their numbers.
const (
	bootPartition = iota + 1
	slotA
	slotB
	dataPartition
)

// An extent is a stretch of a card, in bytes.
type extent struct{ start, size int64 }

func partition(path string, number int) (extent, error) {
	const table, entrySize, sector = 446, 16, 512
	file, err := os.Open(path)
	if err != nil {
		return extent{}, err
	}
	defer file.Close()
	var entry [entrySize]byte
	_, err = file.ReadAt(entry[:], table+entrySize*int64(number-1))
	return extent{
		start: sector * int64(binary.LittleEndian.Uint32(entry[8:])),
		size:  sector * int64(binary.LittleEndian.Uint32(entry[12:])),
	}, err
}

// inRoot puts a request to debugfs about slot A of the shipped image.
func inRoot(request string) (string, error) {
	slot, err := partition(*image, slotA)
	if err != nil {
		return "", err
	}
	return host("debugfs", "-R", request, *image+"?offset="+strconv.FormatInt(slot.start, 10))
}

// A card is the file that stands for the SD card. Change it only while the
// machine is off.
type card struct{ path string }

func (c card) partition(t *testing.T, number int) extent {
	t.Helper()
	found, err := partition(c.path, number)
	must.OK(t, err)
	return found
}

// fat names the boot partition to mtools.
func (c card) fat(t *testing.T) string {
	return c.path + "@@" + strconv.FormatInt(c.partition(t, bootPartition).start, 10)
}

// read returns a file of the boot partition.
func (c card) read(t *testing.T, name string) string {
	t.Helper()
	return onHost(t, "mcopy", "-i", c.fat(t), "::"+name, "-")
}

func (c card) settings(t *testing.T) setup.File {
	t.Helper()
	file, err := setup.Parse([]byte(c.read(t, "spotr.toml")))
	must.OK(t, err)
	return file
}

// edit changes spotr.toml. The old text is erased first, so that the lab itself
// leaves no copy of the token in a free cluster.
func (c card) edit(t *testing.T, change func(*setup.File)) {
	t.Helper()
	settings := c.settings(t)
	if settings.Token != "" {
		file, err := os.OpenFile(c.path, os.O_WRONLY, 0)
		must.OK(t, err)
		defer file.Close()
		for _, offset := range c.find(t, c.partition(t, bootPartition), settings.Token)[settings.Token] {
			_, err := file.WriteAt(make([]byte, len(settings.Token)), offset)
			must.OK(t, err)
		}
	}
	change(&settings)
	edited := filepath.Join(t.TempDir(), "spotr.toml")
	must.OK(t, os.WriteFile(edited, settings.Encode(), 0o600))
	onHost(t, "mcopy", "-o", "-i", c.fat(t), edited, "::spotr.toml")
}

// find returns the offsets of each text in the raw bytes, free space included.
func (c card) find(t *testing.T, where extent, texts ...string) map[string][]int64 {
	t.Helper()
	const step, overlap = 1 << 20, 1 << 10
	file, err := os.Open(c.path)
	must.OK(t, err)
	defer file.Close()
	found := map[string][]int64{}
	buffer, blank := make([]byte, step+overlap), make([]byte, step+overlap)
	for offset := where.start; offset < where.start+where.size; offset += step {
		n, err := file.ReadAt(buffer, offset)
		if !errors.Is(err, io.EOF) {
			must.OK(t, err)
		}
		if bytes.Equal(buffer[:n], blank[:n]) {
			continue
		}
		for _, text := range texts {
			for at := 0; ; at++ {
				next := bytes.Index(buffer[at:n], []byte(text))
				if at += next; next < 0 || at >= step {
					break
				}
				found[text] = append(found[text], offset+int64(at))
			}
		}
	}
	return found
}
