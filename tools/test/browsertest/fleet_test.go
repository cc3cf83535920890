//go:build browser

package browsertest

import (
	"cmp"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/tools/internal/demo/relay"
	"github.com/spotr-project/spotr/tools/test/rig/acmetest"
	"github.com/spotr-project/spotr/tools/test/rig/mailbox"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// A fleet is the shipped programs as they are deployed: a provider with a web
// certificate, and one spotrd with default settings and a certificate from Pebble.
type fleet struct {
	t                   testing.TB
	dir, provider       string // the provider's folder, and its HOST:PORT
	venueID, daemon     string
	link, host          string // from the appliance's portal page
	serve, stopProvider func()
	restartDaemon       func() // on the same port; it then syncs at once
	home                string // has a certificate store that trusts both
	roots               string // a file of the same roots
	webCert, webKey     string // the provider's files
}

func listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must.OK(t, err)
	return listener
}

func portOf(address string) string { return address[strings.LastIndex(address, ":"):] }

func writeFile(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must.OK(t, os.WriteFile(path, data, 0o600))
	return path
}

func newFleet(t testing.TB, venueFlags ...string) *fleet {
	t.Helper()
	return startFleet(t, nil, venueFlags)
}

// newOpenFleet lets anyone sign up by e-mail, and returns where the mail goes.
func newOpenFleet(t testing.TB, venueFlags ...string) (*fleet, *mailbox.Mailbox) {
	t.Helper()
	box := mailbox.New(t)
	return startFleet(t, []string{"--signup", "email", "--smtp", box.URL, "--mail-from", "spotr@provider.test"}, venueFlags), box
}

func startFleet(t testing.TB, serveFlags, venueFlags []string) *fleet {
	t.Helper()
	ca, free := acmetest.Start(t), listen(t)
	f := &fleet{t: t, dir: filepath.Join(t.TempDir(), "provider"), provider: "localhost" + portOf(free.Addr().String()), home: t.TempDir()}
	f.webCert, f.webKey = selfSigned(t)
	f.trust(f.webCert, writeFile(t, "root.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: ca.Root.Raw})))
	config := filepath.Join(t.TempDir(), "spotr.toml")
	f.staff("init", "--url", "https://"+f.provider)
	f.venueID = f.staff(append([]string{"venue", "add", "--name", "Corner <b>Café</b>", "--out", config}, venueFlags...)...)
	must.OK(t, free.Close())
	f.serve = func() {
		flags := []string{"serve", "--dir", f.dir, "--listen", free.Addr().String(), "--web-cert", f.webCert, "--web-key", f.webKey}
		_, f.stopProvider = start(t, "listening on", "spotr-provider", slices.Concat(flags, ca.Flags(), serveFlags)...)
	}
	f.serve()
	data, stop := t.TempDir(), func() {}
	f.restartDaemon = func() {
		stop()
		var serving string
		serving, stop = start(t, `serving guests.*127\.0\.0\.1:\d+`, "spotrd", "--config", config, "--data", data, "--no-hardware", "--no-mdns", "--listen", cmp.Or(f.daemon, "127.0.0.1:0"))
		if f.daemon == "" {
			f.daemon = "127.0.0.1" + portOf(serving)
		}
	}
	f.restartDaemon()
	var page []byte
	await(t, func() bool {
		response, err := http.Get("http://" + f.daemon)
		must.OK(t, err)
		defer response.Body.Close()
		page, err = io.ReadAll(response.Body)
		must.OK(t, err)
		match := regexp.MustCompile(`href="(https://[^"]+#at=([^:"]+)[^"]*)"`).FindStringSubmatch(string(page))
		if match != nil {
			f.link, f.host = match[1], match[2]
		}
		return match != nil
	}, func() string { return "the portal page has no link:\n" + string(page) })
	return f
}

func (f *fleet) staff(args ...string) string {
	f.t.Helper()
	return output(f.t, program(f.t, "spotr-provider"), append(args, "--dir", f.dir)...)
}

func selfSigned(t testing.TB) (certFile, keyFile string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must.OK(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "localhost"}, DNSNames: []string{"localhost"}, IsCA: true, BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour), KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must.OK(t, err)
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	must.OK(t, err)
	return writeFile(t, "web.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})),
		writeFile(t, "web.key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret}))
}

// trust adds roots as a user would, so Chromium checks chains and names in full.
func (f *fleet) trust(roots ...string) {
	store := filepath.Join(f.home, ".pki", "nssdb")
	must.OK(f.t, os.MkdirAll(store, 0o700))
	output(f.t, "certutil", "-d", "sql:"+store, "-N", "--empty-password")
	var all []byte
	for _, root := range roots {
		all = append(all, must.Get(os.ReadFile(root))...)
		output(f.t, "certutil", "-d", "sql:"+store, "-A", "-t", "C,,", "-n", filepath.Base(root), "-i", root)
	}
	f.roots = writeFile(f.t, "roots.pem", all)
}

// newPhone takes the provider to be on the internet and the appliance on a local
// network, as they are. It resolves the appliance's name as the hotspot does.
func (f *fleet) newPhone(more ...chromedp.ExecAllocatorOption) phone {
	f.t.Helper()
	return f.newRoutedPhone(f.t, "127.0.0.1"+portOf(f.provider), "MAP "+f.host+" 127.0.0.1", more...)
}

// newRoutedPhone finds the provider at an address, and the appliance by a resolver's rule.
func (f *fleet) newRoutedPhone(t testing.TB, provider, venueRule string, more ...chromedp.ExecAllocatorOption) phone {
	t.Helper()
	p := newPhone(t, append(more,
		chromedp.Env("HOME="+f.home),
		chromedp.Flag("host-resolver-rules", venueRule+", MAP "+f.provider+" "+provider+", MAP localhost 127.0.0.1, MAP * ~NOTFOUND"),
		chromedp.Flag("ip-address-space-overrides", provider+"=public,127.0.0.1:0=local"),
	)...)
	f.permit(p, "granted")
	return p
}

// permit answers the browser's question about the local network.
func (f *fleet) permit(p phone, setting cdpbrowser.PermissionSetting) {
	f.t.Helper()
	run(p.browser, chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		_, err := chromedp.CallBrowser(ctx, cdpbrowser.SetPermission, cdpbrowser.SetPermissionParams{
			Permission: &cdpbrowser.PermissionDescriptor{Name: "local-network"}, Setting: setting, Origin: "https://" + f.provider,
		})
		return err
	}))
}

// relayed returns the venue's link by way of a proxy that adds delay.
func (f *fleet) relayed(roundTrip time.Duration) string {
	listener, done := listen(f.t), make(chan struct{})
	go func() {
		defer close(done)
		dial := func(ctx context.Context) (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "tcp", f.daemon) }
		relay.Serve(f.t.Context(), listener, dial, relay.Adding(roundTrip))
	}()
	f.t.Cleanup(func() { <-done })
	return strings.TrimSuffix(f.link, portOf(f.daemon)) + portOf(listener.Addr().String())
}
