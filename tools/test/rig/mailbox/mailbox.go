// Package mailbox catches a test's mail, with an SMTP server inside the process.
package mailbox

import (
	"regexp"
	"testing"
	"time"

	"github.com/spotr-project/spotr/tools/internal/demo/inbox"
)

// A Mail has the fields To, Subject, Text and Header.
type Mail inbox.Mail

var (
	code = regexp.MustCompile(`(?m)^\d{6}$`)
	link = regexp.MustCompile(`https://\S+#invite-\w+`)
)

// Code returns the six digits of a sign-up mail, or "".
func (m Mail) Code() string { return code.FindString(m.Text) }

// Link returns the invite of a sign-up mail, or "".
func (m Mail) Link() string { return link.FindString(m.Text) }

// A Mailbox holds up to 1,000 unread mails.
type Mailbox struct {
	// URL is what serve takes as --smtp.
	URL   string
	mails chan Mail
}

// New listens on loopback until the test ends.
func New(t testing.TB) *Mailbox {
	t.Helper()
	mails := make(chan Mail, 1000)
	in, err := inbox.Open(func(m inbox.Mail) { mails <- Mail(m) })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(in.Close)
	return &Mailbox{in.URL, mails}
}

// Next waits for the oldest unread mail.
func (b *Mailbox) Next(t testing.TB) Mail {
	t.Helper()
	select {
	case m := <-b.mails:
		return m
	case <-time.After(time.Minute):
		t.Fatal("no mail came")
		return Mail{}
	}
}

// Unread counts the mails that Next has yet to return.
func (b *Mailbox) Unread() int { return len(b.mails) }
