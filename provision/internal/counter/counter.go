// Package counter is the page of the phone at a venue's counter. Its camera opens a guest's
// reward link, a script posts the fragment, and the answer fills the screen.
//
// A phone that is not signed in gets no script, so a guest who opens their own link sends
// the provider nothing of the card.
package counter

import (
	"bytes"
	"crypto/rand"
	"embed"
	"encoding/hex"
	"errors"
	"html/template"
	"net/http"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision/internal/perks"
	"github.com/spotr-project/spotr/provision/internal/web"
)

//go:embed counter.html counter.css counter.js
var files embed.FS

var page = template.Must(template.ParseFS(files, "counter.html"))

const (
	policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
	// cookieLife is the most that browsers allow. Each use starts it again.
	cookieLife = 400 * 24 * time.Hour
)

// The screens that are not a perks.Verdict.
const (
	stranger = "stranger"
	joining  = "join"
	ended    = "link-ended"
	ready    = "ready"
	unread   = "unreadable"
)

// A view is one screen.
type view struct {
	Screen string
	Venue  string
	// Scan names the next claim. It is empty unless the phone is signed in.
	Scan   string
	Reward string
	// When says when the card was spent.
	When string
}

type counter struct{ *perks.Service }

// Mount adds the counter's routes to a site.
func Mount(site *web.Site, service *perks.Service) {
	c := counter{service}
	for _, name := range []string{"counter.css", "counter.js"} {
		site.Handle("GET /static/"+name, web.Anyone, func(r *web.Request) error {
			http.ServeFileFS(r.W, r.Request, files, name)
			return nil
		})
	}
	site.Handle("GET "+perks.JoinPath+"{link}", web.Anyone, c.offer)
	site.Handle("POST "+perks.JoinPath+"{link}", web.Anyone, c.join)
	site.Handle("GET "+trust.CounterPath+"{$}", web.Anyone, c.signedIn(func(*web.Request, card.VenueID) (view, error) { return view{Screen: ready}, nil }))
	site.Handle("POST "+trust.CounterPath+"claim", web.Anyone, c.signedIn(c.claim))
	site.Handle("GET "+trust.CounterPath+"claim", web.Anyone, func(r *web.Request) error { return r.Redirect(trust.CounterPath) })
}

func render(r *web.Request, status int, v view) error {
	var body bytes.Buffer
	if err := page.Execute(&body, v); err != nil {
		return err
	}
	r.W.Header().Set("Content-Security-Policy", policy)
	r.W.Header().Set("Content-Type", "text/html; charset=utf-8")
	r.W.WriteHeader(status)
	_, _ = body.WriteTo(r.W) // An error means that the reader left.
	return nil
}

func keep(r *web.Request, secret string) {
	c := r.NewCookie("spotr-counter")
	c.Value, c.MaxAge = secret, int(cookieLife.Seconds())
	http.SetCookie(r.W, c)
}

// offer changes nothing, since a camera may fetch a link to preview it.
func (c counter) offer(r *web.Request) error {
	venue, err := c.Offered(r.PathValue("link"))
	if err != nil {
		return render(r, http.StatusGone, view{Screen: ended})
	}
	spec, err := c.Store.Spec(r.Context(), venue)
	if err != nil {
		return err
	}
	return render(r, http.StatusOK, view{Screen: joining, Venue: spec.Name})
}

func (c counter) join(r *web.Request) error {
	secret, err := c.Join(r.Context(), r.PathValue("link"), r.PostFormValue("name"))
	if errors.Is(err, perks.ErrNoPhone) {
		return render(r, http.StatusGone, view{Screen: ended})
	}
	if err != nil {
		return err
	}
	keep(r, secret)
	return r.Redirect(trust.CounterPath)
}

func (c counter) signedIn(handler func(*web.Request, card.VenueID) (view, error)) func(*web.Request) error {
	return func(r *web.Request) error {
		var secret string
		if cookie, err := r.Cookie(r.NewCookie("spotr-counter").Name); err == nil {
			secret = cookie.Value
		}
		phone, err := c.Phone(r.Context(), secret)
		if errors.Is(err, perks.ErrNoPhone) {
			return render(r, http.StatusForbidden, view{Screen: stranger})
		}
		if err != nil {
			return err
		}
		spec, err := c.Store.Spec(r.Context(), phone.Venue)
		if err != nil {
			return err
		}
		v, err := handler(r, phone.Venue)
		if err != nil {
			return err
		}
		var scan [16]byte
		rand.Read(scan[:])
		v.Venue, v.Scan = spec.Name, hex.EncodeToString(scan[:])
		keep(r, secret)
		return render(r, http.StatusOK, v)
	}
}

// claim takes a reward's whole link, or its fragment. A browser that sends the form again
// sends the same scan, and so gets the same answer.
func (c counter) claim(r *web.Request, venue card.VenueID) (view, error) {
	text := r.PostFormValue("reward")
	reward, rewardErr := trust.ParseReward(text[strings.LastIndex(text, "#")+1:])
	scan, scanErr := hex.DecodeString(r.PostFormValue("scan"))
	if rewardErr != nil || scanErr != nil || len(scan) != 16 {
		return view{Screen: unread}, nil //nolint:nilerr // The page says it.
	}
	outcome, err := c.Redeem(r.Context(), venue, reward, [16]byte(scan))
	return view{Screen: string(outcome.Verdict), Reward: outcome.Perk.Text, When: web.Ago(c.Now().Sub(outcome.At))}, err
}
