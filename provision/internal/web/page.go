package web

import (
	"bytes"
	"embed"
	"html/template"
	"io/fs"
	"net/http"

	"github.com/spotr-project/spotr/provision/internal/store"
)

//go:embed *.html
var templates embed.FS

var problemPage = NewPage[*Problem](templates, nil, "problem.html")

// A Page shows a T inside the site's frame.
type Page[T any] struct{ template *template.Template }

// NewPage parses files that define the template "main", and may define "head". It
// panics on a mistake in them.
func NewPage[T any](files fs.FS, funcs template.FuncMap, names ...string) Page[T] {
	frame := template.Must(template.New("frame.html").Funcs(funcs).ParseFS(templates, "frame.html"))
	return Page[T]{template.Must(frame.ParseFS(files, names...))}
}

type framed[T any] struct {
	Title string
	User  store.User
	Main  T
}

// Render sends the page, or nothing if it fails.
func (p Page[T]) Render(r *Request, title string, main T) error {
	return p.RenderStatus(r, http.StatusOK, title, main)
}

// RenderStatus is Render with another status than 200.
func (p Page[T]) RenderStatus(r *Request, status int, title string, main T) error {
	var page bytes.Buffer
	if err := p.template.Execute(&page, framed[T]{Title: title, User: r.User, Main: main}); err != nil {
		return err
	}
	r.W.Header().Set("Content-Type", "text/html; charset=utf-8")
	r.W.WriteHeader(status)
	_, _ = page.WriteTo(r.W) // An error means that the reader left.
	return nil
}
