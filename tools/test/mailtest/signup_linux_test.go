//go:build mail

package mailtest

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/https"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/isolate"
	"github.com/spotr-project/spotr/tools/test/rig/mailbox"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

// TestMain has isolate fail where it would skip.
func TestMain(m *testing.M) {
	must.Do(os.Setenv("CI", "true"))
	m.Run()
}

func write(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	must.OK(t, os.WriteFile(path, data, 0o600))
	return path
}

// start runs a program until the test ends, and waits until it listens at each address.
func start(t *testing.T, command, env []string, addresses ...string) {
	var said process.Transcript
	program := exec.CommandContext(t.Context(), command[0], command[1:]...)
	env = append(env, "TMPDIR="+t.TempDir())
	program.Env, program.Stdout, program.Stderr = env, &said, &said
	must.OK(t, program.Start())
	t.Cleanup(func() {
		if _ = program.Wait(); t.Failed() { // It was killed.
			t.Logf("%s said:\n%s", command[0], &said)
		}
	})
	for _, address := range addresses {
		must.OK(t, process.Eventually(t.Context(), func() error {
			conn, err := net.Dial("tcp", address)
			if err != nil {
				return err
			}
			return conn.Close()
		}))
	}
}

type mailpit struct{ smtp, web string }

func startMailpit(t *testing.T, flags ...string) mailpit {
	m := mailpit{must.Get(process.FreeAddress()), must.Get(process.FreeAddress())}
	start(t, append([]string{"mailpit", "--smtp", m.smtp, "--listen", m.web, "--disable-version-check", "--smtp-disable-rdns"}, flags...), nil, m.smtp, m.web)
	return m
}

func (m mailpit) latest(t *testing.T) mailbox.Mail {
	response, err := http.Get("http://" + m.web + "/api/v1/message/latest")
	must.OK(t, err)
	defer response.Body.Close()
	var message struct {
		To            []struct{ Address string }
		Subject, Text string
	}
	must.OK(t, json.NewDecoder(response.Body).Decode(&message))
	return mailbox.Mail{To: message.To[0].Address, Subject: message.Subject, Text: strings.ReplaceAll(message.Text, "\r", "")}
}

type provider struct {
	*provision.Provider
	url string
	log *process.Transcript
}

func serve(t *testing.T, address string, o provision.Options) provider {
	p, dir := provider{url: "https://" + address, log: new(process.Transcript)}, t.TempDir()
	must.OK(t, provision.Init(t.Context(), dir, p.url))
	o.Log = slog.New(slog.NewTextHandler(p.log, nil))
	p.Provider = must.Get(provision.Open(t.Context(), dir, o))
	listener, served := must.Get(net.Listen("tcp", address)), make(chan error)
	go func() { served <- p.Serve(t.Context(), listener) }()
	t.Cleanup(func() { must.OK(t, errors.Join(<-served, p.Close())) })
	return p
}

func newGuest() *guest.Guest { return guest.New(new(guest.Memory), guest.Options{}) }

func (p provider) signUp(ctx context.Context, address, language string) (guest.Signup, error) {
	return newGuest().SignUp(ctx, p.url, p.Anchor(), address, language)
}

func TestMailpit(t *testing.T) {
	web := httptest.NewTLSServer(nil) // for its certificate, which names 127.0.0.1
	web.Close()
	cert := write(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: web.Certificate().Raw}))
	key := write(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must.Get(x509.MarshalPKCS8PrivateKey(web.TLS.Certificates[0].PrivateKey))}))
	users := "--smtp-auth-file=" + write(t, []byte("club@example.org:sesame\n"))
	for name, c := range map[string]struct {
		scheme, roots string
		flags         []string
	}{
		"plain":    {"smtp", "", []string{users, "--smtp-auth-allow-insecure"}},
		"STARTTLS": {"smtp", cert, []string{users, "--smtp-tls-cert", cert, "--smtp-tls-key", key, "--smtp-require-starttls"}},
		"TLS":      {"smtps", cert, []string{users, "--smtp-tls-cert", cert, "--smtp-tls-key", key, "--smtp-require-tls"}},
	} {
		t.Run(name, func(t *testing.T) {
			pit := startMailpit(t, c.flags...)
			open := func(password string) provider {
				return serve(t, must.Get(process.FreeAddress()), provision.Options{
					Mail:   &provision.Mail{URL: c.scheme + "://club%40example.org@" + pit.smtp, From: "club@example.org", Password: password, RootsFile: c.roots},
					Signup: provision.Signup{Email: true},
				})
			}
			p := open("sesame")
			for language, word := range map[string]string{"en": "Your", "es": "código", "fr": "Votre", "de": "Ihr", "ar": "رمزك"} {
				pending, err := p.signUp(t.Context(), language+"+x@bücher.example", language)
				if err != nil {
					t.Fatal(err, p.log)
				}
				m := pit.latest(t)
				invite, enrolled, err := newGuest().Confirm(t.Context(), pending, m.Code())
				if err != nil || enrolled || invite.Link() != m.Link() || m.To != language+"+x@xn--bcher-kva.example" || !strings.Contains(m.Subject, word) {
					t.Fatalf("got %v after %+v", err, m)
				}
				must.OK(t, newGuest().Enroll(t.Context(), invite))
			}

			p = open("mistaken")
			_, err := p.signUp(t.Context(), "ann@example.com", "")
			if log := p.log.String(); err == nil || !strings.Contains(log, "535") || strings.Contains(log, "mistaken") || strings.Contains(log, "@") {
				t.Errorf("a wrong password gave %v, and the log %s", err, log)
			}
		})
	}
}

// signIn plays the browser, and returns the fragment with which it comes back to the app.
func (p provider) signIn(t *testing.T, user string) (fragment string) {
	roots := must.Get(https.Config(p.Anchor()))
	browser := &http.Client{
		Jar: must.Get(cookiejar.New(nil)),
		Transport: &http.Transport{DisableKeepAlives: true, DialTLSContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			config := roots.Clone()
			config.ServerName = "127.0.0.1"
			return (&tls.Dialer{Config: config}).DialContext(ctx, network, address)
		}},
		CheckRedirect: func(r *http.Request, _ []*http.Request) error {
			if r.URL.Path == trust.AppPath {
				fragment = r.URL.Fragment
				return http.ErrUseLastResponse
			}
			return nil
		},
	}
	form, err := browser.Get(p.url + "/signup/openid")
	must.OK(t, err)
	must.OK(t, form.Body.Close())
	login := form.Request.URL
	end, err := browser.PostForm("http://"+login.Host+login.Path, url.Values{"id": {login.Query().Get("authRequestID")}, "username": {user}, "password": {"sesame"}})
	must.OK(t, err)
	defer end.Body.Close()
	if fragment == "" {
		t.Fatalf("stopped at %s: %s\n%s", end.Request.URL, must.Get(io.ReadAll(end.Body)), p.log)
	}
	return fragment
}

func TestOpenIDAndMailpitReachOneAccount(t *testing.T) {
	if !isolate.Enter(t) {
		return
	}
	const address, port = "127.0.0.1:8443", "9998"
	users := write(t, []byte(`{
		"1": {"ID": "1", "Username": "ann", "Password": "sesame", "Email": "Ann@Example.com", "EmailVerified": true},
		"2": {"ID": "2", "Username": "eve", "Password": "sesame", "Email": "ann@example.com", "EmailVerified": false}}`))
	start(t, []string{"server"}, []string{"PORT=" + port, "USERS_FILE=" + users, "REDIRECT_URI=https://" + address + "/signup/openid/callback"}, "127.0.0.1:"+port)
	pit := startMailpit(t)
	p := serve(t, address, provision.Options{
		Mail:   &provision.Mail{URL: "smtp://" + pit.smtp, From: "club@example.org"},
		Signup: provision.Signup{Email: true, OpenID: &provision.OpenID{Issuer: "http://localhost:" + port + "/", ClientID: "web", ClientSecret: "secret"}},
	})
	invite := func(user string) trust.Invite {
		return must.Get(trust.ParseInvite(p.url + trust.AppPath + "#" + p.signIn(t, user)))
	}
	if got := p.signIn(t, "eve"); got != "signup-failed" || !strings.Contains(p.log.String(), "not verified") {
		t.Fatalf("an unverified address came back to %q:\n%s", got, p.log)
	}
	must.OK(t, newGuest().Enroll(t.Context(), invite("ann")))

	must.Get(p.signUp(t.Context(), "ann@example.com", ""))
	mailed := must.Get(trust.ParseInvite(pit.latest(t).Link()))
	if err := newGuest().Enroll(t.Context(), mailed); !errors.Is(err, api.Conflict) {
		t.Fatalf("the mail led to another account: %v", err)
	}
	must.OK(t, newGuest().Enroll(t.Context(), must.Get(newGuest().Reset(t.Context(), mailed))))
	_, err := newGuest().Reset(t.Context(), invite("ann"))
	if refused, ok := errors.AsType[*guest.SignupError](err); !ok || refused.Code != "reset-too-soon" {
		t.Errorf("a second reset gave %v", err)
	}
}
