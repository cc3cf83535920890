package web

import (
	"net/http"
	"strings"
)

// NewCookie returns a cookie with no value, guarded as the session's is. Its Name is the one
// to look for in requests.
func (r *Request) NewCookie(name string) *http.Cookie {
	c := cookie(r.Request)
	c.Name = strings.TrimSuffix(c.Name, "spotr") + name
	return c
}
