package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"

	"github.com/andybalholm/brotli"
)

// A packing is one way to compress a module.
type packing struct {
	suffix string
	writer func(io.Writer) io.WriteCloser
	reader func(io.Reader) (io.Reader, error)
}

var gzipped = packing{
	suffix: ".gz",
	writer: func(w io.Writer) io.WriteCloser {
		packer, _ := gzip.NewWriterLevel(w, gzip.BestCompression) // The level is a valid one.
		return packer
	},
	reader: func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) },
}

func brotliAt(quality int) packing {
	return packing{
		suffix: ".br",
		writer: func(w io.Writer) io.WriteCloser {
			return brotli.NewWriterOptions(w, brotli.WriterOptions{Quality: quality, LGWin: 23})
		},
		reader: func(r io.Reader) (io.Reader, error) { return brotli.NewReader(r), nil },
	}
}

// keep writes the content, compressed, to path and the suffix, unless that file holds it already.
func (p packing) keep(path string, content []byte) error {
	if old, err := p.read(path); err == nil && bytes.Equal(old, content) {
		return nil
	}
	var packed bytes.Buffer
	w := p.writer(&packed)
	_, err := w.Write(content)
	if err := errors.Join(err, w.Close()); err != nil {
		return err
	}
	return os.WriteFile(path+p.suffix, packed.Bytes(), 0o644)
}

func (p packing) read(path string) ([]byte, error) {
	packed, err := os.ReadFile(path + p.suffix)
	if err != nil {
		return nil, err
	}
	r, err := p.reader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}
