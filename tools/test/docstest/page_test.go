package docstest

import (
	"fmt"
	"io/fs"
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/text"
)

// A page is one Markdown file.
type page struct {
	anchors map[string]bool
	links   []string
	words   int
}

func parse(source []byte) page {
	p := page{anchors: map[string]bool{}, words: len(strings.Fields(string(source)))}
	root := goldmark.New(goldmark.WithExtensions(extension.Table)).Parser().Parse(text.NewReader(source))
	each(root, func(n ast.Node) {
		switch n := n.(type) {
		case *ast.Link:
			p.links = append(p.links, string(n.Destination))
		case *ast.Image:
			p.links = append(p.links, string(n.Destination))
		case *ast.Heading:
			first := slug(n, source)
			anchor := first
			for i := 1; p.anchors[anchor]; i++ {
				anchor = fmt.Sprint(first, "-", i)
			}
			p.anchors[anchor] = true
		}
	})
	return p
}

func each(n ast.Node, visit func(ast.Node)) {
	visit(n)
	for child := n.FirstChild(); child != nil; child = child.NextSibling() {
		each(child, visit)
	}
}

// slug is the anchor that GitHub gives a heading.
func slug(heading ast.Node, source []byte) string {
	var words []byte
	each(heading, func(n ast.Node) {
		if t, ok := n.(*ast.Text); ok {
			words = append(words, t.Value(source)...)
		}
	})
	return strings.Map(func(r rune) rune {
		switch {
		case r == ' ':
			return '-'
		case r == '-', r == '_', unicode.IsLetter(r), unicode.IsDigit(r):
			return unicode.ToLower(r)
		}
		return -1
	}, string(words))
}

// A manual is every page of a tree, by path.
type manual struct {
	tree  fs.FS
	pages map[string]page
}

func read(tree fs.FS) (manual, error) {
	m := manual{tree, map[string]page{}}
	return m, sources(tree, func(name string, content []byte) {
		if path.Ext(name) == ".md" {
			m.pages[name] = parse(content)
		}
	})
}

var notSources = []string{".git", ".cache", "bin", "dist", "built", "node_modules", "testdata"}

// sources visits the files that people wrote, and none that a build made.
func sources(tree fs.FS, visit func(name string, content []byte)) error {
	return fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains(notSources, entry.Name()):
			return fs.SkipDir
		case !entry.Type().IsRegular():
			return nil
		}
		content, err := fs.ReadFile(tree, name)
		visit(name, content)
		return err
	})
}

// follow returns the file that a link on a page leads to, or "" for another site.
func (m manual) follow(from, link string) (string, error) {
	u, err := url.Parse(link)
	if err != nil || u.Scheme != "" {
		return "", err
	}
	target := from
	if u.Path != "" {
		target = path.Join(path.Dir(from), u.Path)
	}
	if _, err := fs.Stat(m.tree, target); err != nil {
		return "", fmt.Errorf("%s links to %s, which is not there", from, link)
	}
	if u.Fragment != "" && !m.pages[target].anchors[u.Fragment] {
		return "", fmt.Errorf("%s links to %s, but %s has no such heading", from, link, target)
	}
	return target, nil
}
