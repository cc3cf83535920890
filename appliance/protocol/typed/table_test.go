package typed

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

// readAll renders a table as "line:cell/cell" for the header and each row.
func readAll(r io.Reader, known func(string) bool) (string, error) {
	rows, err := Table(r, known)
	if err != nil {
		return "", err
	}
	var out []string
	for row := rows.Header(); err == nil; row, err = rows.Next() {
		out = append(out, fmt.Sprintf("%d:%s", row.Line, strings.Join(row.Cells, "/")))
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return strings.Join(out, " "), err
}

func TestTable(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\n1,2":                                  "1:a/b 2:1/2",
		"a;b\n1,5;2,5\n3,5;4,5\n":                   "1:a/b 2:1,5/2,5 3:3,5/4,5",
		"a\tb\tc\n\t\"x\ty\"\t3\n":                  "1:a/b/c 2:/x\ty/3",
		"sep=;\na,x;b,y\n1,2;3,4\n":                 "2:a,x/b,y 3:1,2/3,4",
		"Guests,,,\nOn,May 1,,\n\na,b,c,d\n1,2,3,4": "4:a/b/c/d 5:1/2/3/4",
		"List, May\na;b\n1;2\n":                     "2:a/b 3:1/2",
		"a,b,,\n1,2,,\n,,,\n\n3\n4,5,note":          "1:a/b 2:1/2 5:3/ 6:4/5",
		" a ,\u00a0b\n \"1,\"\"\" , 5\" nail\n":     `1:a/b 2:1,"/5" nail`,
		"a,b\n\"x\ny\",2\n3,4\n":                    "1:a/b 2:x\ny/2 4:3/4",
		"a,b\n1,2\n\ufeffa,b\n3,4\n":                "1:a/b 2:1/2 4:3/4",
		"```csv\na\n1\n```\n":                       "2:a 3:1",
	} {
		for _, form := range savedForms(text) {
			if got, err := readAll(iotest.OneByteReader(strings.NewReader(form)), nil); err != nil || got != want {
				t.Errorf("%q: got %q, %v; want %q", form, got, err, want)
				break
			}
		}
	}
}

func TestTableFindsKnownColumns(t *testing.T) {
	got, err := readAll(strings.NewReader("From,To\nage,note\n1,2\n"), func(c string) bool { return c == "age" })
	if err != nil || got != "2:age/note 3:1/2" {
		t.Errorf("got %q, %v", got, err)
	}
}

// endless never ends, so a reader that does not stop by itself hangs the test.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), len(p)/len(e)+1)), nil
}

func TestTableErrors(t *testing.T) {
	start := "a,b\n" + strings.Repeat("1,2\n", 200)
	after := func(r io.Reader) io.Reader { return io.MultiReader(strings.NewReader(start), r) }
	for want, r := range map[string]io.Reader{
		"found no header":             strings.NewReader("\n,,\n"),
		"line 202 has 3 cells":        after(strings.NewReader("1,2,3\n")),
		"line 202: a quote opens":     after(strings.NewReader("\"1,2\n3,4\n")),
		"line 202: text follows":      after(strings.NewReader("\"1,2\n\"3\",4\n")),
		"line 202 is not UTF-8":       after(strings.NewReader("\xe9,2\n")),
		"line 202 is longer":          after(endless("x")),
		"line 202: the row is longer": after(io.MultiReader(strings.NewReader(`"`), endless("1,2\n"))),
		"timeout":                     after(iotest.ErrReader(iotest.ErrTimeout)),
	} {
		_, err := readAll(r, nil)
		wantError(t, err, want)
	}
}

func FuzzTable(f *testing.F) {
	f.Add("sep=;\nTitle\na;b\n\"1\n\"\"\";2\n")
	f.Add("a,b,\n1\n")
	f.Fuzz(func(t *testing.T, data string) {
		rows, err := Table(strings.NewReader(data), nil)
		if err != nil {
			return
		}
		for last := rows.Header(); ; {
			row, err := rows.Next()
			if err != nil {
				return
			}
			if row.Line <= last.Line || len(row.Cells) != len(last.Cells) {
				t.Fatalf("%v follows %v", row, last)
			}
			last = row
		}
	})
}

func BenchmarkTableMillionRows(b *testing.B) {
	data := "x,y,when,offence,block\n" + strings.Repeat("-77.02496024,38.89831784,2019-09-03T10:51:40.000Z,THEFT,\"900 BLOCK, G STREET\"\n", 1_000_000)
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		rows, err := Table(strings.NewReader(data), nil)
		for err == nil {
			_, err = rows.Next()
		}
		if !errors.Is(err, io.EOF) {
			b.Fatal(err)
		}
	}
}
