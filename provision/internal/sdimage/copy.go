// Package sdimage makes one venue's copy of the generic SD card image. It needs
// neither root nor other programs.
//
// The source is never changed. Its first partition must be FAT32 with the label
// SPOTR, and a whole root partition must follow, which catches a wrong or
// unfinished download. The copy is sparse, and any spotr.toml in it is
// overwritten.
package sdimage

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/ulikunitz/xz"

	"github.com/spotr-project/spotr/hal/durable"
)

const (
	// maxSize bounds an image once it is unpacked.
	maxSize = 16 << 30
	// holeSize is the shortest run of zeros that a copy does not store.
	holeSize = 64 << 10
	xzMagic  = "\xfd7zXZ\x00"
)

// A Copy is an image under a temporary name, readable by its owner alone.
// Making it takes seconds, and [Copy.Finish] milliseconds, so only the second
// needs to be part of a transaction.
type Copy struct {
	file   *os.File
	target string
	boot   extent
}

// Prepare copies the image at source, which may be compressed with xz, into the
// folder of target. It leaves target alone, and on an error leaves no file.
// The caller must call [Copy.Close].
func Prepare(ctx context.Context, source, target string) (*Copy, error) {
	in, err := os.Open(source)
	if err != nil {
		return nil, fmt.Errorf("cannot read the image: %w", err)
	}
	defer in.Close()
	if isFile(in, target) {
		return nil, fmt.Errorf("%s is the image to copy from: give the copy another name", target)
	}
	image, err := unpack(in)
	if err != nil {
		return nil, notSpotr(source, err)
	}
	card, err := readLayout(image)
	if err != nil {
		return nil, notSpotr(source, err)
	}
	file, err := os.CreateTemp(filepath.Dir(target), "."+filepath.Base(target)+".*")
	if err != nil {
		return nil, fmt.Errorf("write %s: %w", target, err)
	}
	c := &Copy{file: file, target: target, boot: card.boot}
	if err := c.fill(ctx, source, image, card); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Copy) fill(ctx context.Context, source string, image io.Reader, card layout) error {
	size, err := copySparse(ctx, c.file, image)
	switch {
	case err != nil:
		return fmt.Errorf("copy %s: %w", source, err)
	case size < card.root.end():
		return fmt.Errorf("%s is cut short, at %d of at least %d bytes: download it again", source, size, card.root.end())
	}
	if err := checkBoot(c.file, c.boot); err != nil {
		return notSpotr(source, err)
	}
	return c.file.Sync()
}

// Finish stores settings as the boot partition's spotr.toml, in place of any
// that it had, and gives the copy its name.
func (c *Copy) Finish(settings []byte) error {
	err := writeSettings(c.file, c.boot, settings)
	if err = errors.Join(err, c.file.Sync(), c.file.Close()); err == nil {
		err = durable.Rename(c.file.Name(), c.target)
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", c.target, err)
	}
	return nil
}

// Close deletes the copy unless it was finished.
func (c *Copy) Close() {
	_ = c.file.Close()
	_ = os.Remove(c.file.Name())
}

func notSpotr(source string, cause error) error {
	return fmt.Errorf("%s is not a usable Spotr image: %w; give the .img or .img.xz of a Spotr release", source, cause)
}

func isFile(file *os.File, path string) bool {
	a, errA := file.Stat()
	b, errB := os.Stat(path)
	return errA == nil && errB == nil && os.SameFile(a, b)
}

// unpack goes by the content, since browsers rename and unpack downloads.
func unpack(file io.Reader) (*bufio.Reader, error) {
	in := bufio.NewReaderSize(file, headSize)
	if magic, _ := in.Peek(len(xzMagic)); string(magic) != xzMagic {
		return in, nil
	}
	unpacked, err := xz.NewReader(in)
	if err != nil {
		return nil, err
	}
	return bufio.NewReaderSize(unpacked, headSize), nil
}

// copySparse returns the size of the copy.
func copySparse(ctx context.Context, to *os.File, from io.Reader) (size int64, err error) {
	block, zeros := make([]byte, holeSize), make([]byte, holeSize)
	for size <= maxSize {
		if ctx.Err() != nil {
			return 0, context.Cause(ctx)
		}
		n, readErr := from.Read(block)
		if !bytes.Equal(block[:n], zeros[:n]) {
			if _, err := to.WriteAt(block[:n], size); err != nil {
				return 0, err
			}
		}
		size += int64(n)
		switch {
		case errors.Is(readErr, io.EOF):
			return size, to.Truncate(size)
		case readErr != nil:
			return 0, fmt.Errorf("%w: the file is damaged or cut short, so download it again", readErr)
		}
	}
	return 0, fmt.Errorf("it is larger than the limit of %d GiB", maxSize>>30)
}
