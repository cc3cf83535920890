// Package console is the staff's pages. It reads from the store, and changes things
// only through package staff.
package console

import (
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/spotr-project/spotr/provision/internal/signup"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
)

// pageSize is the length of every paged list.
const pageSize = 50

//go:embed pages/*.html
var templates embed.FS

type console struct {
	*staff.Service
	store  *store.Store
	signup *signup.Service
}

// Mount adds the console to a site.
func Mount(site *web.Site, service *staff.Service, signups *signup.Service) {
	c := console{service, service.Registry.Store, signups}
	for pattern, handler := range map[string]func(*web.Request) error{
		"GET /staff/{$}":                        c.fleet,
		"GET /staff/exact":                      c.listExposed,
		"GET /staff/add":                        c.askVenue,
		"POST /staff/add":                       c.addVenue,
		"GET /staff/import":                     c.askList,
		"GET /staff/venues/{id}":                c.about(c.showVenue),
		"POST /staff/venues/{id}":               c.about(c.changeVenue),
		"GET /staff/venues/{id}/sheet":          c.about(c.printSheet),
		"POST /staff/venues/{id}/sheet":         c.about(c.printSheet),
		"POST /staff/venues/{id}/replace":       c.about(c.replaceDevice),
		"POST /staff/venues/{id}/revoke":        c.about(c.revokeVenue),
		"POST /staff/venues/{id}/owners":        c.about(c.grant),
		"POST /staff/venues/{id}/owners/remove": c.about(c.withdraw),
		"GET /staff/guests":                     c.askGuest,
		"POST /staff/guests":                    c.inviteGuest,
		"POST /staff/guests/reset":              c.resetGuest,
		"GET /staff/people":                     c.people,
		"POST /staff/people":                    c.invitePerson,
		"POST /staff/people/remove":             c.removePerson,
		"POST /staff/people/confirm":            c.confirmPerson,
		"GET /staff/audit":                      c.audit,
	} {
		site.Handle(pattern, web.StaffOnly, explained(handler))
	}
	site.HandleUpload("POST /staff/import", web.StaffOnly, maxUpload, explained(c.importList))
}

// explained shows a mistake that the handler had no form to show it in.
func explained(handler func(*web.Request) error) func(*web.Request) error {
	return func(r *web.Request) error {
		err := handler(r)
		if staff.IsMistake(err) {
			return &web.Problem{Status: http.StatusUnprocessableEntity, Message: err.Error()}
		}
		return err
	}
}

func (c console) desk(r *web.Request) staff.Desk { return c.In(r.Session) }

func newPage[T any](name string) web.Page[T] {
	funcs := template.FuncMap{"ago": ago, "count": count, "tone": tone, "suite": staff.SuiteText, "join": strings.Join}
	return web.NewPage[T](templates, funcs, "pages/parts.html", "pages/"+name+".html")
}

// A question is asked before a change that cannot be undone. Its answer is the same
// request again, with confirmed set.
type question struct {
	Title, Text, Button, Back string
	Action                    string
	Fields                    map[string]string
	Effects                   []staff.Effect
}

var questionPage = newPage[question]("question")

func confirmed(r *web.Request) bool { return r.PostFormValue("confirmed") == "yes" }

func ask(r *web.Request, q question) error {
	q.Action = r.URL.Path
	return questionPage.Render(r, q.Button, q)
}

// attached puts a file into a link, since the provider keeps no copy to fetch later.
func attached(mediaType string, data []byte) template.URL {
	return template.URL("data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(data)) //nolint:gosec // Base64 holds no markup.
}

// complaints returns the lines of a mistake.
func complaints(err error) []string { return strings.Split(err.Error(), "\n") }

func ago(now, then time.Time) string {
	switch since := now.Sub(then); {
	case then.IsZero():
		return "never"
	case since < time.Minute:
		return "just now"
	case since < time.Hour:
		return fmt.Sprintf("%d min ago", since/time.Minute)
	case since < 48*time.Hour:
		return fmt.Sprintf("%d h ago", since/time.Hour)
	default:
		return fmt.Sprintf("%d days ago", since/(24*time.Hour))
	}
}

func count(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", count(n/1000), n%1000)
}

func tone(health store.Health) string {
	return map[store.Health]string{store.Healthy: "good", store.Troubled: "warn", store.Silent: "bad"}[health]
}
