// Build compiles the app's WebAssembly modules into the folder that it is given, and
// copies the loader of the same Go toolchain beside them.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/andybalholm/brotli"
)

const source = "github.com/spotr-project/spotr/tools/webapp/internal/"

var modules = []struct {
	name, pkg string
	// quality is Brotli's. The best takes half a minute, and saves a seventh.
	quality int
}{
	{"guest.wasm", source + "wasm", brotli.BestCompression},
	{"label.wasm", source + "label", 9},
}

// arithmetic is where a check-in spends its time. Only there are calls inlined, which
// would make the whole module a ninth larger.
var arithmetic = []string{
	"math/bits", "encoding/binary", "internal/byteorder", "crypto/subtle", "crypto/internal/constanttime",
	"crypto/internal/fips140deps/byteorder", "crypto/internal/fips140/subtle", "crypto/internal/fips140/sha512", "crypto/internal/fips140/edwards25519/...",
	"github.com/cloudflare/circl/ecc/...", "github.com/gtank/ristretto255/...", "github.com/bwesterb/go-ristretto/...", "filippo.io/bigmod",
	"github.com/spotr-project/spotr/appliance/protocol/internal/comb",
}

func compile(pkg, target string) error {
	// With no VCS stamp a module changes only when its code does, and so do phones' caches.
	// The tag leaves out what only a venue or a provider needs.
	args := []string{"build", "-o", target, "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-tags=spotr_app", "-gcflags=all=-l"}
	for _, pattern := range arithmetic {
		args = append(args, "-gcflags="+pattern+"=")
	}
	_, err := goTool(append(args, pkg)...)
	return err
}

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: build FOLDER")
		os.Exit(2)
	}
	if err := build(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "build the web app:", err)
		os.Exit(1)
	}
}

func build(out string) error {
	scratch, err := os.MkdirTemp("", "spotr-app-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	for _, m := range modules {
		target := filepath.Join(scratch, m.name)
		if err := compile(m.pkg, target); err != nil {
			return err
		}
		module, err := os.ReadFile(target)
		if err != nil {
			return err
		}
		path := filepath.Join(out, m.name)
		if err := errors.Join(gzipped.keep(path, module), brotliAt(m.quality).keep(path, module)); err != nil {
			return err
		}
	}
	root, err := goTool("env", "GOROOT")
	if err != nil {
		return err
	}
	loader, err := os.ReadFile(filepath.Join(root, "lib", "wasm", "wasm_exec.js"))
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(out, "wasm_exec.js"), loader, 0o644)
}

func goTool(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOOS=js", "GOARCH=wasm"), os.Stderr
	out, err := cmd.Output()
	return strings.TrimSpace(string(out)), err
}
