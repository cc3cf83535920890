//go:build compat && unix

package compat

import (
	"errors"
	"fmt"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// A platform is what a user's program may be built for.
type platform struct {
	goos, goarch string
	// roots matches the packages that, with their imports, build for it.
	roots string
}

var (
	linux   = platform{"linux", "amd64", "./..."}
	browser = platform{"js", "wasm", "./tools/webapp/internal/wasm"}
)

func TestAPI(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *version) {
		for _, p := range []platform{linux, browser} {
			t.Run(p.goos, func(t *testing.T) {
				breaks, err := p.apiBreaks(release.source, today.source)
				must.OK(t, err)
				for _, b := range breaks {
					t.Error(b)
				}
			})
		}
	})
}

// apiBreaks lists the changes between two folders of a module that can stop a
// user's program from compiling.
func (p platform) apiBreaks(before, after string) (breaks []string, _ error) {
	paths, err := p.promised(before)
	if err != nil {
		return nil, err
	}
	old, err := p.load(before, paths)
	if err != nil {
		return nil, err
	}
	current, err := p.load(after, paths)
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		switch was, is := old[path], current[path]; {
		case was == nil:
			return nil, fmt.Errorf("%s has no package %s", before, path)
		case is == nil || is.Name() != was.Name():
			breaks = append(breaks, path+": package removed")
		default:
			for _, change := range apidiff.Changes(was, is).Changes {
				if !change.Compatible {
					breaks = append(breaks, path+": "+change.Message)
				}
			}
		}
	}
	return breaks, nil
}

// promised returns the import paths of the module's packages that users may
// import.
func (p platform) promised(dir string) (paths []string, _ error) {
	roots, err := packages.Load(p.config(dir, packages.NeedFiles|packages.NeedImports|packages.NeedDeps|packages.NeedModule), p.roots)
	if err != nil {
		return nil, err
	}
	for pkg := range packages.Postorder(roots) {
		if pkg.Module == nil || !pkg.Module.Main || pkg.Name == "main" || len(pkg.GoFiles) == 0 {
			continue
		}
		folder := strings.TrimPrefix(pkg.PkgPath, pkg.Module.Path) + "/"
		if !strings.Contains(folder, "/internal/") && !strings.HasPrefix(folder, "/tools/test/") {
			paths = append(paths, pkg.PkgPath)
		}
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s in %s leads to no package that users may import", p.roots, dir)
	}
	slices.Sort(paths)
	return paths, nil
}

// load returns the types of those packages that exist.
func (p platform) load(dir string, paths []string) (map[string]*types.Package, error) {
	loaded, err := packages.Load(p.config(dir, packages.NeedFiles|packages.NeedTypes), paths...)
	if err != nil {
		return nil, err
	}
	found := map[string]*types.Package{}
	for _, pkg := range loaded {
		if len(pkg.GoFiles) == 0 {
			continue
		}
		for _, problem := range pkg.Errors {
			err = errors.Join(err, problem)
		}
		found[pkg.PkgPath] = pkg.Types
	}
	return found, err
}

func (p platform) config(dir string, mode packages.LoadMode) *packages.Config {
	return &packages.Config{Dir: dir, Mode: packages.NeedName | mode, Env: append(os.Environ(), "GOOS="+p.goos, "GOARCH="+p.goarch)}
}

func TestAPIBreaksAreFound(t *testing.T) {
	t.Parallel()
	module := func(files map[string]string) string {
		tree := fstest.MapFS{"go.mod": {Data: []byte("module m\ngo 1.26.0")}}
		for name, text := range files {
			tree[name] = &fstest.MapFile{Data: []byte(text)}
		}
		dir := t.TempDir()
		must.OK(t, os.CopyFS(dir, tree))
		return dir
	}
	before := module(map[string]string{
		"a/a.go":            "package a; func Kept() {}; func Gone() {}; func Changed(int) {}; func Native() {}",
		"b/b.go":            "package b",
		"a/internal/c/c.go": "package c; func Gone() {}",
		"tools/test/d/d.go": "package d; func Gone() {}",
		"cmd/main.go":       "package main; func Gone() {}; func main() {}",
	})
	after := module(map[string]string{
		"a/a.go":      "package a; func Kept() {}; func Added() {}; func Changed(string) {}",
		"a/native.go": "//go:build !js\n\npackage a; func Native() {}",
	})
	const changed, gone, removed = "m/a: Changed: changed from func(int) to func(string)", "m/a: Gone: removed", "m/b: package removed"
	for p, want := range map[platform][]string{
		linux:                   {changed, gone, removed},
		{"js", "wasm", "./..."}: {changed, gone, "m/a: Native: removed", removed},
	} {
		got, err := p.apiBreaks(before, after)
		must.OK(t, err)
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Errorf("%s: got the breaks %q, want %q", p.goos, got, want)
		}
	}
}
