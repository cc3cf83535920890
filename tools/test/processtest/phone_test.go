//go:build unix

package processtest

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/acmetest"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

// A phoneSite is a site whose provider gets certificates from Pebble. Nothing of it is
// running at first.
type phoneSite struct {
	*site
	ca *acmetest.CA
	// dial takes a phone to the appliance, whatever the name.
	dial guest.Dial
}

func newPhoneSite(t *testing.T) (context.Context, *phoneSite) {
	ca := acmetest.Start(t)
	ctx, s := newSite(t)
	s.provider.args = append(s.provider.args, ca.Flags()...)
	return ctx, &phoneSite{site: s, ca: ca}
}

// flag returns the value of one of a server's flags.
func (s *server) flag(name string) string { return s.args[slices.Index(s.args, name)+1] }

func (s *phoneSite) browser() *http.Client {
	return &http.Client{Transport: &http.Transport{DialContext: s.dial, TLSClientConfig: &tls.Config{RootCAs: s.ca.Roots()}, DisableKeepAlives: true}}
}

// await fetches a page until it matches, and returns the submatches and the header.
func (s *phoneSite) await(ctx context.Context, t *testing.T, url, pattern string) (match []string, header http.Header) {
	t.Helper()
	must.OK(t, process.Eventually(ctx, func() error {
		response, err := s.browser().Get(url)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		page, err := io.ReadAll(response.Body)
		if match, header = regexp.MustCompile(pattern).FindStringSubmatch(string(page)), response.Header; match == nil {
			return fmt.Errorf("%s has no %s (%w):\n%s", url, pattern, err, page)
		}
		return nil
	}))
	return match, header
}

// awaitLink returns the provider and the appliance of the portal page's link.
func (s *phoneSite) awaitLink(ctx context.Context, t *testing.T) (provider, at string) {
	t.Helper()
	link, header := s.await(ctx, t, "http://portal.test/", `href="(https://[^/"]+)/app/#at=([^"]+)" rel="noreferrer">Check in<`)
	if header.Get("Referrer-Policy") != "no-referrer" || !strings.Contains(link[2], "."+acmetest.Domain) {
		t.Fatalf("the link is %s, with %v", link[0], header)
	}
	return link[1], link[2]
}

func (s *phoneSite) newPhone(ctx context.Context, t *testing.T, account string) *guest.Guest {
	t.Helper()
	text, err := s.staff(ctx, "guest", "invite", account)
	must.OK(t, err)
	invite, err := trust.ParseInvite(text)
	must.OK(t, err)
	phone := guest.New(new(guest.Memory), guest.Options{DialVenue: s.dial, VenueRoots: s.ca.Roots()})
	must.OK(t, phone.Enroll(ctx, invite))
	return phone
}

func checkInOverTLS(ctx context.Context, t *testing.T, phone *guest.Guest, at string) {
	t.Helper()
	var err error
	must.OK(t, process.Eventually(ctx, func() error {
		if _, err = phone.CheckIn(ctx, "https://"+at, guest.Consent{}); errors.Is(err, guest.ErrTooSlow) {
			return err
		}
		return nil
	}))
	must.OK(t, err)
}

func TestPhoneChecksInOverTLS(t *testing.T) {
	t.Parallel()
	ctx, s := newPhoneSite(t)
	s.dial = func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, s.daemon.flag("--listen"))
	}
	s.provider.start()
	s.daemon.start()
	provider, at := s.awaitLink(ctx, t)
	if _, port, _ := net.SplitHostPort(s.daemon.flag("--listen")); !strings.HasSuffix(at, ":"+port) {
		t.Errorf("the link leads to %s", at)
	}
	first, second := s.newPhone(ctx, t, "first"), s.newPhone(ctx, t, "second")
	checkInOverTLS(ctx, t, first, at)

	for origin, want := range map[string]bool{provider: true, "https://" + at: false} {
		ws, _, err := websocket.Dial(ctx, "wss://"+at+session.CheckInPath, &websocket.DialOptions{ //nolint:bodyclose // Dial closes it.
			HTTPClient: s.browser(), HTTPHeader: http.Header{"Origin": {origin}},
		})
		if (err == nil) != want {
			t.Errorf("a page from %s: %v", origin, err)
		}
		if err == nil {
			_ = ws.CloseNow()
		}
	}

	s.provider.kill()
	s.daemon.kill()
	s.daemon.start()
	s.await(ctx, t, "https://"+at+"/", `(?s)Spotr: offline.*>Check in<`)
	checkInOverTLS(ctx, t, second, at)
	s.await(ctx, t, "https://"+at+session.StatsPath, `"pending":2`)
	s.expectKeyUnknownToProvider(t)
}

func (s *phoneSite) expectKeyUnknownToProvider(t *testing.T) {
	data, err := os.ReadFile(filepath.Join(s.daemon.flag("--data"), "web"))
	must.OK(t, err)
	file, err := wire.DecodeExtensible[struct {
		Key   []byte   `cbor:"3,keyasint"`
		Chain [][]byte `cbor:"4,keyasint"`
	}](data)
	must.OK(t, err)
	kept := []byte(s.provider.log.String() + s.daemon.log.String())
	must.OK(t, filepath.WalkDir(s.provider.flag("--dir"), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			data, err = os.ReadFile(path)
			kept = append(kept, data...)
		}
		return err
	}))
	if signature := file.Chain[0][len(file.Chain[0])-16:]; len(file.Key) != 32 || !bytes.Contains(kept, signature) {
		t.Fatal("the search does not find even the certificate")
	}
	for _, form := range []string{string(file.Key), hex.EncodeToString(file.Key), base64.StdEncoding.EncodeToString(file.Key[:30])} {
		if bytes.Contains(kept, []byte(form)) {
			t.Error("the appliance's key is in the provider's files or in a log")
		}
	}
}
