package sheet

import (
	"net/http"

	"github.com/spotr-project/spotr/provision/internal/web"
)

// Serve answers in the language that the form or the query names. A passphrase is taken
// only from a posted form, to keep it out of addresses.
func (s Sheet) Serve(r *web.Request) error {
	page, err := s.HTML(Options{Language: r.FormValue("language"), Passphrase: r.PostFormValue("passphrase")})
	if err != nil {
		return &web.Problem{Status: http.StatusUnprocessableEntity, Message: err.Error()}
	}
	r.W.Header().Set("Content-Security-Policy", Policy())
	r.W.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = r.W.Write(page) // An error means that the reader left.
	return nil
}
