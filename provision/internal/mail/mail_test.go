package mail

import (
	"context"
	"crypto/tls"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http/httptest"
	netmail "net/mail"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/spotr-project/spotr/provision/internal/must"
)

// A server takes mail on loopback, under a certificate for example.com.
type server struct {
	address, roots string
	mails          chan string
}

func newServer(t *testing.T, how security) *server {
	web := httptest.NewTLSServer(nil)
	web.Close()
	s := &server{roots: filepath.Join(t.TempDir(), "roots"), mails: make(chan string, 1)}
	must.OK(t, os.WriteFile(s.roots, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: web.Certificate().Raw}), 0o600))
	listener := must.Get(net.Listen("tcp", "127.0.0.1:0"))
	s.address = listener.Addr().String()
	smtpd := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return s, nil }))
	smtpd.ErrorLog = log.New(io.Discard, "", 0)
	switch config := (&tls.Config{Certificates: web.TLS.Certificates}); how {
	case startTLS:
		smtpd.TLSConfig = config
	case implicitTLS:
		listener = tls.NewListener(listener, config)
	}
	go smtpd.Serve(listener) //nolint:errcheck // A sender reports that nobody listens.
	t.Cleanup(func() { _, _ = smtpd.Close(), listener.Close() })
	return s
}

func (*server) Reset()                               {}
func (*server) Logout() error                        { return nil }
func (*server) Mail(string, *smtp.MailOptions) error { return nil }

func (*server) Rcpt(to string, _ *smtp.RcptOptions) error {
	if strings.HasPrefix(to, "nobody") {
		return &smtp.SMTPError{Code: 550, Message: to + " is unknown"}
	}
	return nil
}

func (s *server) Data(r io.Reader) error {
	text, err := io.ReadAll(r)
	s.mails <- string(text)
	return err
}

// sender reaches s, whatever host the URL names.
func (s *server) sender(url, roots string) *Sender {
	sender := must.Get(New(Settings{URL: url, From: "Café Club <club@example.org>", RootsFile: roots}))
	sender.dial = func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, s.address)
	}
	return sender
}

func to(address string) Message {
	return Message{To: must.Get(ParseAddress(address)), Subject: "Hello", Text: "Hello\n"}
}

func TestMailNeedsTLSExceptToLoopback(t *testing.T) {
	for _, c := range []struct {
		url           string
		server        security
		trusted, sent bool
	}{
		{"smtp://127.0.0.1:25", plain, false, true},
		{"smtp://localhost", plain, false, true},
		{"smtp://127.0.0.1", plain, true, false},
		{"smtp://example.com", plain, false, false},
		{"smtp://example.com", startTLS, true, true},
		{"smtp://example.com", startTLS, false, false},
		{"smtp://other.invalid", startTLS, true, false},
		{"smtps://example.com", implicitTLS, true, true},
		{"smtps://example.com", implicitTLS, false, false},
		{"smtps://127.0.0.1", plain, false, false},
	} {
		s := newServer(t, c.server)
		if !c.trusted {
			s.roots = ""
		}
		if err := s.sender(c.url, s.roots).Send(t.Context(), to("ann@example.com")); (err == nil) != c.sent || (len(s.mails) == 1) != c.sent {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	s := newServer(t, plain)
	sender, link := s.sender("smtp://localhost", ""), "<https://example.org/?a="+strings.Repeat("b", 200)+">"
	m := to("ann@example.com")
	m.Subject, m.Text, m.Header = "Hi\r\nBcc: eve@example.com", link+"\n.\nQUIT\n", map[string]string{"List-Unsubscribe": link}
	must.OK(t, sender.Send(t.Context(), m))
	got := must.Get(netmail.ReadMessage(strings.NewReader(<-s.mails)))
	if body := string(must.Get(io.ReadAll(got.Body))); body != link+"\r\n.\r\nQUIT\r\n" || got.Header.Get("List-Unsubscribe") != link ||
		got.Header.Get("Subject") != "Hi Bcc: eve@example.com" || !strings.HasSuffix(got.Header.Get("Message-ID"), "@example.org>") {
		t.Errorf("got %v\n%s", got.Header, body)
	}
	for name, value := range map[string]string{"X-A": "a\r\nBcc: eve@example.com", "bcc": "eve@example.com", "X: a\r\nB": "b"} {
		if m.Header = map[string]string{name: value}; sender.Send(t.Context(), m) == nil {
			t.Fatalf("sent %s", <-s.mails)
		}
	}
}

func TestErrorsHoldNoAddressOrPassword(t *testing.T) {
	s := newServer(t, plain)
	m := to("nobody@example.com")
	if err := s.sender("smtp://localhost", "").Send(t.Context(), m); !strings.Contains(fmt.Sprint(err), "550") || strings.Contains(fmt.Sprint(err, m), "nobody") {
		t.Errorf("got %v", err)
	}
	for _, settings := range []Settings{
		{URL: "http://ann:sesame@localhost"}, {URL: "smtp://ann:sesame%@localhost"}, {URL: "smtp://ann:sesame/@localhost"}, {URL: "smtp://localhost:0"},
		{URL: "smtp://localhost", Password: "sesame"}, {URL: "smtp://ann@localhost"},
	} {
		settings.From = "club@example.org"
		if _, err := New(settings); err == nil || strings.Contains(err.Error(), "sesame") {
			t.Errorf("%+v: got %v", settings, err)
		}
	}
}

func TestAnAddressIsOneRecipient(t *testing.T) {
	for typed, want := range map[string]string{"Ann+x@Example.COM": "Ann+x@example.com", "o'neil@bücher.example": "o'neil@xn--bcher-kva.example", "علي@مثال.مصر": "علي@xn--mgbh0fb.xn--wgbh1c"} {
		if a, err := ParseAddress(" " + typed + "\n"); err != nil || a.Text() != want {
			t.Errorf("%q gave %q and %v", typed, a.Text(), err)
		}
	}
	for _, typed := range []string{
		"", "ann", "@example.com", "ann@", "a@b@example.com", "Ann <ann@example.com>", "ann@example.com, bob@example.com", "ann\r\nbcc:bob@example.com",
		"ann@example.com\r\nBcc: x", `"a b"@example.com`, "a..b@example.com", ".a@example.com", "a%b.example@example.com", "=?utf-8?q?a?=@example.com",
		"ann@[127.0.0.1]", "ann@127.0.0.1", "ann@example.com.", "ann@example..com", "a\u202eb@example.com", "\xff@example.com", strings.Repeat("a", 65) + "@example.com",
	} {
		if _, err := ParseAddress(typed); !errors.Is(err, ErrAddress) {
			t.Errorf("%q gave %v", typed, err)
		}
	}
}
