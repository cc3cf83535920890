//go:build browser

package browsertest

import (
	"context"
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/dom"
	"github.com/chromedp/cdproto/extensions"
	"github.com/chromedp/cdproto/target"
	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// A reader has the extension, a review site, and a provider whose requests are noted.
type reader struct {
	*browser
	*site
	id, provider, reviews string

	mu       sync.Mutex
	pages    []string
	requests []*http.Request
	broken   bool
}

func devtools[P, R any](b *browser, call func(context.Context, cdp.Command[P, R], P) (R, error), command cdp.Command[P, R], params P) (result R) {
	b.t.Helper()
	run(b, chromedp.Func(func(ctx context.Context, _ *chromedp.Target) (err error) {
		result, err = call(ctx, command, params)
		return err
	}))
	return result
}

func newReader(t *testing.T, venues ...safety.Venue) *reader {
	r := &reader{site: newSite(t)}
	must.OK(t, r.PublishListing(t.Context(), "town", safety.Listing{Version: safety.ListingVersion, Venues: venues}))
	pages := r.Pages()
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.requests = append(r.requests, request.Clone(t.Context())); r.broken {
			http.Error(w, "down", http.StatusBadGateway)
			return
		}
		pages.ServeHTTP(w, request)
	}))
	t.Cleanup(provider.Close)
	reviews := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		r.mu.Lock()
		defer r.mu.Unlock()
		// Cookies ignore ports, so the provider would be sent this one.
		w.Header().Set("Set-Cookie", "reader=1; Path=/; SameSite=None; Secure")
		w.Header().Set("Content-Security-Policy", "default-src 'none'; require-trusted-types-for 'script'")
		fmt.Fprint(w, `<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width"><body>`, r.pages[len(r.pages)-1])
	}))
	t.Cleanup(reviews.Close)
	r.provider, r.reviews = provider.URL, reviews.URL
	r.browser = newBrowser(t, chromedp.Flag("disable-extensions", false), chromedp.Flag("enable-unsafe-extension-debugging", true),
		chromedp.Flag("host-resolver-rules", "MAP unlisted.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	dir, err := filepath.Abs("../../extension")
	must.OK(t, err)
	r.id = devtools(r.browser, chromedp.CallBrowser, extensions.LoadUnpacked, extensions.LoadUnpackedParams{Path: dir}).ID
	return r
}

// configure fills in the options, and returns what the page then says.
func (r *reader) configure(provider, town, centre string) string {
	r.t.Helper()
	run(r.browser, chromedp.Navigate("chrome-extension://"+r.id+"/options.html"))
	await(r.t, func() bool { return r.text("button:enabled") != "" }, func() string { return "the options did not load" })
	r.fill("#provider", provider)
	r.fill("#town", town)
	r.fill("#centre", centre)
	run(r.browser, chromedp.Click(chromedp.CSS("button")))
	await(r.t, func() bool { return r.text("#status") != "" }, func() string { return "the options gave no answer" })
	return r.text("#status")
}

// read opens a new page of the review site.
func (r *reader) read(markup string) {
	r.t.Helper()
	r.mu.Lock()
	r.pages = append(r.pages, markup)
	r.mu.Unlock()
	r.open(fmt.Sprintf("%s/biz/%d", r.reviews, len(r.pages)))
}

var badgeMarkup, anyTag = regexp.MustCompile(`(?s)<spotr-isafe>.*</spotr-isafe>`), regexp.MustCompile(`<[^>]*>`)

// badgeHTML looks into the closed shadow root, as only a debugger can.
func (r *reader) badgeHTML() string {
	root := devtools(r.browser, chromedp.Call, dom.GetDocument, dom.GetDocumentParams{}).Root
	page := devtools(r.browser, chromedp.Call, dom.GetOuterHTML, dom.GetOuterHTMLParams{BackendNodeID: root.BackendNodeID, IncludeShadowDOM: new(true)})
	return badgeMarkup.FindString(page.OuterHTML)
}

func (r *reader) badge() string {
	return html.UnescapeString(anyTag.ReplaceAllString(r.badgeHTML(), ""))
}

// sees waits for a badge, and checks that it holds every phrase.
func (r *reader) sees(phrases ...string) {
	r.t.Helper()
	var got string
	await(r.t, func() bool { got = r.badge(); return got != "" }, func() string { return "no badge on " + r.pages[len(r.pages)-1] })
	for _, phrase := range phrases {
		if !strings.Contains(got, phrase) {
			r.t.Errorf("the badge says %q and not %q, on %s", got, phrase, r.pages[len(r.pages)-1])
		}
	}
}

func (r *reader) awaitNoBadge() {
	r.t.Helper()
	await(r.t, func() bool { return r.badge() == "" }, func() string { return "the badge stayed: " + r.badge() })
}

// press clicks the toolbar's button. That always brings an answer, so a test need not
// wait for a badge that should never come.
func (r *reader) press() {
	r.t.Helper()
	tabs := devtools(r.browser, chromedp.CallBrowser, target.GetTargets, target.GetTargetsParams{Filter: target.Filter{{Type: "tab"}}}).TargetInfos
	i := slices.IndexFunc(tabs, func(tab *target.Info) bool { return strings.HasPrefix(tab.URL, r.reviews) })
	if i < 0 {
		r.t.Fatal("no tab shows the review site")
	}
	devtools(r.browser, chromedp.CallBrowser, extensions.TriggerAction, extensions.TriggerActionParams{ID: r.id, TargetID: string(tabs[i].TargetID)})
}

// staysBare checks that no badge comes of itself in more than the time between two readings.
func (r *reader) staysBare() {
	r.t.Helper()
	time.Sleep(1500 * time.Millisecond)
	if got := r.badge(); got != "" {
		r.t.Errorf("there is a badge: %s", got)
	}
}

// asked checks every request that the provider has had: a GET of each cell in turn,
// with no header but those that all readers with this browser send.
func (r *reader) asked(cells ...string) {
	r.t.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()
	var got []string
	for _, request := range r.requests {
		got = append(got, strings.TrimPrefix(request.Method+" "+request.RequestURI, "GET /v1/isafe/areas/"))
		for name, values := range request.Header {
			switch value := strings.Join(values, ","); name {
			case "Accept", "Accept-Encoding", "Cache-Control", "Connection", "Pragma", "Sec-Fetch-Dest", "Sec-Fetch-Mode", "Sec-Fetch-Site", "User-Agent":
			default:
				if want := map[string]string{"Accept-Language": "*", "Origin": "chrome-extension://" + extensionID}[name]; value != want {
					r.t.Errorf("the provider was sent %s: %s", name, value)
				}
			}
		}
	}
	if !slices.Equal(got, cells) {
		r.t.Errorf("the provider was asked for %q, want %q", got, cells)
	}
}

// extensionID follows from the manifest's key. Without one it would follow from the
// folder's path, and tell one reader from another.
const extensionID = "mmchhfidolkapgfapoonfcmnbmnihmjd"
