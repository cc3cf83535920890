// Package mail sends plain-text mail through one SMTP server, over TLS unless that is on
// loopback. Its errors can be logged: they hold no address, no password, and none of the
// server's own words, which may quote either.
package mail

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/textproto"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

const (
	maxConnections = 8
	// timeout bounds a whole Send, with its wait for a connection.
	timeout = 20 * time.Second
	// maxLine leaves room for a header's name in the 998 bytes of RFC 5322.
	maxLine = 900
)

type security int

const (
	startTLS security = iota
	implicitTLS
	plain
)

// A Sender is safe for concurrent use.
type Sender struct {
	host, server   string
	security       security
	tls            *tls.Config
	user, password string
	from           Address
	name           string
	dial           func(ctx context.Context, network, address string) (net.Conn, error)
	places         chan struct{}
}

// A Message is for one recipient.
type Message struct {
	To            Address
	Subject, Text string
	// Header adds fields such as List-Unsubscribe, in printable ASCII. It cannot replace
	// those that Send writes.
	Header map[string]string
}

// Send returns once the server has taken the message. It does not try again.
func (s *Sender) Send(ctx context.Context, m Message) error {
	if err := m.check(); err != nil {
		return err
	}
	return s.session(ctx, func(client *gomail.Client, conn *smtp.Client) error {
		eightBit, _ := conn.Extension("8BITMIME")
		message := s.compose(m, eightBit)
		if err := client.SendWithSMTPClient(conn, message); err != nil && !message.IsDelivered() {
			return fmt.Errorf("the mail server did not take the message: %s", describe(err))
		}
		return nil
	})
}

// Check connects and signs in, and sends nothing.
func (s *Sender) Check(ctx context.Context) error {
	return s.session(ctx, func(*gomail.Client, *smtp.Client) error { return nil })
}

var (
	fieldName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]{0,63}$`)
	ownField  = regexp.MustCompile(`(?i)^(from|sender|to|cc|bcc|subject|date|message-id|mime-version|auto-submitted|content-(type|transfer-encoding))$`)
)

func (m Message) check() error {
	if m.To == (Address{}) {
		return errors.New("the message has no recipient")
	}
	for name, value := range m.Header {
		if !fieldName.MatchString(name) || ownField.MatchString(name) {
			return errors.New("the message has a header that it may not set")
		}
		if len(value) > maxLine || strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' }) {
			return fmt.Errorf("the header %s is not one line of ASCII", name)
		}
	}
	return nil
}

func (s *Sender) compose(m Message, eightBit bool) *gomail.Msg {
	// Text that needs no encoding gets none, so that a link stays on one line for any reader.
	encoding := gomail.NoEncoding
	if !eightBit || slices.ContainsFunc(strings.Split(m.Text, "\n"), func(line string) bool {
		return len(line) > maxLine || strings.ContainsFunc(line, func(r rune) bool { return r < ' ' || r > '~' })
	}) {
		encoding = gomail.EncodingQP
	}
	message := gomail.NewMsg(gomail.WithEncoding(encoding), gomail.WithNoDefaultUserAgent())
	message.FromMailAddress(&netmail.Address{Name: s.name, Address: s.from.Text()})
	message.ToMailAddress(&netmail.Address{Address: m.To.Text()})
	message.Subject(strings.Join(strings.FieldsFunc(m.Subject, unicode.IsControl), " "))
	message.SetMessageIDWithValue(rand.Text() + "@" + s.from.domain) // The default names this machine.
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	for name, value := range m.Header {
		message.SetGenHeaderPreformatted(gomail.Header(name), value)
	}
	message.SetBodyString(gomail.TypeTextPlain, m.Text)
	return message
}

// session runs use on a connection that is secured and signed in.
func (s *Sender) session(ctx context.Context, use func(*gomail.Client, *smtp.Client) error) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	select {
	case s.places <- struct{}{}:
		defer func() { <-s.places }()
	case <-ctx.Done():
		return fmt.Errorf("wait for a connection to the mail server: %w", ctx.Err())
	}
	conn, err := s.dial(ctx, "tcp", s.server)
	if err != nil {
		return fmt.Errorf("cannot reach the mail server: %w", err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	stream, policy := conn, gomail.NoTLS
	switch s.security {
	case startTLS:
		policy = gomail.TLSMandatory
	case implicitTLS:
		stream = tls.Client(conn, s.tls)
	}
	client, err := gomail.NewClient(s.host, gomail.WithTLSPolicy(policy), gomail.WithTLSConfig(s.tls),
		gomail.WithHELO(s.from.domain), gomail.WithTimeout(timeout), gomail.WithoutNoop(),
		gomail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) { return stream, nil }))
	if err != nil {
		return err
	}
	greeted, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		// So far the server knows of no user and no recipient, so its words are safe.
		return fmt.Errorf("cannot start a session with the mail server: %w", err)
	}
	if s.user != "" {
		if err := s.signIn(greeted); err != nil {
			return err
		}
	}
	if err := use(client, greeted); err != nil {
		return err
	}
	_ = greeted.Quit() // The work is done.
	return nil
}

// signIn may send the password as it is: the connection is TLS, or stays on this machine.
func (s *Sender) signIn(conn *smtp.Client) error {
	_, list := conn.Extension("AUTH")
	var method smtp.Auth
	switch offered := strings.Fields(strings.ToUpper(list)); {
	case slices.Contains(offered, "PLAIN"):
		method = smtp.PlainAuth("", s.user, s.password, s.host, s.security == plain)
	case slices.Contains(offered, "LOGIN"):
		method = smtp.LoginAuth(s.user, s.password, s.host, s.security == plain)
	case slices.Contains(offered, "SCRAM-SHA-256"):
		method = smtp.ScramSHA256Auth(s.user, s.password)
	case slices.Contains(offered, "CRAM-MD5"):
		method = smtp.CRAMMD5Auth(s.user, s.password)
	default:
		return errors.New("the mail server offers no way to sign in with a password")
	}
	if err := conn.Auth(method); err != nil {
		return fmt.Errorf("the mail server did not accept the user and password: %s", describe(err))
	}
	return nil
}

// describe keeps the step that failed and the server's status code.
func describe(err error) string {
	if failure, ok := errors.AsType[*gomail.SendError](err); ok {
		if failure.ErrorCode() == 0 {
			return "no answer while " + failure.Reason.String()
		}
		return fmt.Sprintf("status %d while %s", failure.ErrorCode(), failure.Reason)
	}
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		return fmt.Sprintf("status %d", reply.Code)
	}
	return "the exchange broke off"
}
