// Package inbox is an SMTP server on loopback that delivers nothing: it hands each
// plain-text mail to a function.
package inbox

import (
	"encoding/base64"
	"errors"
	"io"
	"log"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"strings"
	"time"

	"github.com/emersion/go-smtp"
)

// A Mail is decoded, and its lines end in "\n".
type Mail struct {
	// To is the envelope's recipient.
	To, Subject, Text string
	Header            mail.Header
}

// An Inbox must be closed.
type Inbox struct {
	// URL is smtp://HOST:PORT.
	URL string

	listener net.Listener
	server   *smtp.Server
	served   chan struct{}
}

// Open listens on a free port. receive gets a mail once for each recipient, before
// the sender hears that it was taken. Calls to it may overlap.
func Open(receive func(Mail)) (*Inbox, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &session{receive: receive}, nil }))
	server.Domain, server.EnableSMTPUTF8, server.MaxMessageBytes = "localhost", true, 1<<20
	server.ReadTimeout, server.WriteTimeout, server.ErrorLog = time.Minute, time.Minute, log.New(io.Discard, "", 0)
	in := &Inbox{URL: "smtp://" + listener.Addr().String(), listener: listener, server: server, served: make(chan struct{})}
	go func() {
		defer close(in.served)
		_ = server.Serve(listener) // A sender reports that nobody listens.
	}()
	return in, nil
}

// Close stops listening, and drops any connections.
func (in *Inbox) Close() {
	// The server may not know of the listener yet. Either can only fail by being closed.
	_, _ = in.server.Close(), in.listener.Close()
	<-in.served
}

type session struct {
	receive func(Mail)
	to      []string
}

func (s *session) Reset()                             { s.to = nil }
func (*session) Logout() error                        { return nil }
func (*session) Mail(string, *smtp.MailOptions) error { return nil }

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	message, err := mail.ReadMessage(r)
	if err != nil {
		return err
	}
	body := message.Body
	switch strings.ToLower(message.Header.Get("Content-Transfer-Encoding")) {
	case "quoted-printable":
		body = quotedprintable.NewReader(body)
	case "base64":
		body = base64.NewDecoder(base64.StdEncoding, body)
	}
	text, noText := io.ReadAll(body)
	subject, noSubject := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	if err := errors.Join(noText, noSubject); err != nil {
		return err
	}
	for _, to := range s.to {
		s.receive(Mail{To: to, Subject: subject, Text: strings.ReplaceAll(string(text), "\r\n", "\n"), Header: message.Header})
	}
	return nil
}
