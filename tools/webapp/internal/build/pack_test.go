package main

import (
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestOnlyAChangedModuleIsCompressed(t *testing.T) {
	for _, p := range []packing{gzipped, brotliAt(5)} {
		path, writer, runs := filepath.Join(t.TempDir(), "m.wasm"), p.writer, 0
		p.writer = func(w io.Writer) io.WriteCloser { runs++; return writer(w) }
		keep := func(content string, want int) {
			t.Helper()
			err := p.keep(path, []byte(content))
			if got, _ := p.read(path); err != nil || string(got) != content || runs != want {
				t.Errorf("%s: %q after %d runs, want %q after %d: %v", p.suffix, got, runs, content, want, err)
			}
		}
		keep("one module", 1)
		keep("one module", 1)
		keep("another module", 2)
		if err := os.Truncate(path+p.suffix, 8); err != nil {
			t.Fatal(err)
		}
		keep("another module", 3)
	}
}
