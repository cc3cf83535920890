package docstest

import (
	"os"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

const (
	index    = "docs/README.md"
	maxWords = 36_000
)

func project() manual { return must.Get(read(os.DirFS("../../.."))) }

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	m := project()
	for name, p := range m.pages {
		for _, link := range p.links {
			if _, err := m.follow(name, link); err != nil {
				t.Error(err)
			}
		}
	}
}

// Comments and messages send their readers to the manual too.
func TestCodeNamesOnlyPagesThatExist(t *testing.T) {
	m, mention := project(), regexp.MustCompile(`\bdocs/[\w/-]+\.md(#[\w-]+)?`)
	must.OK(t, sources(m.tree, func(name string, content []byte) {
		for _, link := range mention.FindAll(content, -1) {
			if _, err := m.follow("README.md", string(link)); err != nil {
				t.Errorf("%s names %s, which is not there", name, link)
			}
		}
	}))
}

func TestIndexListsEveryPage(t *testing.T) {
	m, listed := project(), map[string]bool{index: true}
	for _, link := range m.pages[index].links {
		target, _ := m.follow(index, link)
		listed[target] = true
	}
	for name := range m.pages {
		if strings.HasPrefix(name, "docs/") && !listed[name] {
			t.Errorf("%s is not in the index", name)
		}
	}
}

func TestManualIsShort(t *testing.T) {
	words := 0
	for _, p := range project().pages {
		words += p.words
	}
	if t.Logf("%d words", words); words >= maxWords {
		t.Errorf("the manual has %d words, and must stay under %d", words, maxWords)
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	m := must.Get(read(fstest.MapFS{
		"a/one.md": {Data: []byte("# The `venue add` command, again\n## Café\n## Café\n```\n# code\n[no](link.md)\n```\n| [a](x.md) |\n|---|\n| ![b](y.png) |\n")},
		"two.md":   {},
	}))
	if got := strings.Join(m.pages["a/one.md"].links, " "); got != "x.md y.png" {
		t.Errorf("found the links %q", got)
	}
	for link, good := range map[string]bool{
		"../two.md": true, "#the-venue-add-command-again": true, "one.md#café-1": true, "https://example.org/x#y": true,
		"two.md": false, "#code": false, "#café-2": false, "../two.md#café": false, "../../two.md": false,
	} {
		if _, err := m.follow("a/one.md", link); (err == nil) != good {
			t.Errorf("%s: %v", link, err)
		}
	}
}
