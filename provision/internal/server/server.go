// Package server puts the provider's routes on a listener, over TLS 1.3. It
// never logs a caller's address or anything from a request.
//
// There are no session tickets. Spotr's programs ask for the ALPN protocol spotr/1
// and get the fleet's certificate, which lasts 30 days and is replaced after 15.
// Everyone else gets the web certificate if there is one, and is never asked for a
// certificate of their own.
//
// Transfers are limited by pace, not by total time. A form is given up on when it
// falls 30 s behind 16 KiB a second or pauses for a minute, and an answer when the
// caller takes over 30 s for 256 KiB.
package server

import (
	"bytes"
	"context"
	"crypto/tls"
	"log"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/https"
	"github.com/spotr-project/spotr/provision/internal/ca"
	"github.com/spotr-project/spotr/provision/internal/dealer"
	"github.com/spotr-project/spotr/provision/internal/isafe"
	"github.com/spotr-project/spotr/provision/internal/issuer"
	"github.com/spotr-project/spotr/provision/internal/keys"
	"github.com/spotr-project/spotr/provision/internal/opener"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/rollout"
	"github.com/spotr-project/spotr/provision/internal/signup"
	"github.com/spotr-project/spotr/provision/internal/webcert"
)

const (
	headerTimeout = 15 * time.Second // also bounds the handshake
	ioTimeout     = 30 * time.Second
	idleTimeout   = time.Minute
	maxHeader     = 16 << 10
	// grace is how long running requests get to finish once serving stops.
	grace = 5 * time.Second
)

// A Server needs all its exported fields but Web.
type Server struct {
	Keys     *keys.Keys
	CA       *ca.Authority
	Registry *registry.Registry
	Issuer   *issuer.Issuer
	Opener   *opener.Opener
	Dealer   *dealer.Dealer
	Updates  *rollout.Service
	ISafe    *isafe.Service
	Signup   *signup.Service
	// Certificates are those of appliances.
	Certificates *webcert.Service
	// Pages answers whatever is not a route of the API.
	Pages http.Handler
	Now   func() time.Time
	Log   *slog.Logger
	// Web is shown to browsers in place of the fleet's certificate.
	Web *WebCertificate

	measuring sync.Once
	measures  metrics
}

// Serve answers requests until ctx ends, which is no error, or the listener
// fails. On return the listener and all its connections are closed.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	requests, cancelRequests := context.WithCancel(context.WithoutCancel(ctx))
	var background sync.WaitGroup
	defer background.Wait()
	defer cancelRequests()
	background.Go(func() { s.Dealer.Run(requests) })
	background.Go(func() { s.Certificates.Run(requests) })
	background.Go(func() { s.Signup.Run(requests) })
	conns := newConnections(maxConnections)
	server := s.httpServer(s.routes())
	server.BaseContext = func(net.Listener) context.Context { return requests }
	server.ConnContext, server.ConnState = conns.accept, conns.track

	stop := context.AfterFunc(ctx, func() { _ = listener.Close() })
	defer stop()
	err := server.Serve(tls.NewListener(listener, s.tlsConfig()))

	conns.drain()
	cutOff := time.AfterFunc(grace, func() {
		cancelRequests()
		conns.closeAll()
	})
	defer cutOff.Stop()
	conns.wait()
	if ctx.Err() == nil {
		return err
	}
	return nil
}

// httpServer has short timeouts, which a transfer extends as it makes progress.
func (s *Server) httpServer(routes http.Handler) *http.Server {
	server := &http.Server{
		Handler:           s.metrics().observe(routes),
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       ioTimeout,
		WriteTimeout:      ioTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeader,
		ErrorLog:          log.New(acceptErrors{s.Log}, "", 0),
		Protocols:         new(http.Protocols),
	}
	server.Protocols.SetHTTP1(true)
	return server
}

// tlsConfig asks only Spotr's own programs for a certificate, since a browser
// would put the question to its user. Each route checks the answer itself.
func (s *Server) tlsConfig() *tls.Config {
	public := &tls.Config{
		MinVersion:             tls.VersionTLS13,
		NextProtos:             []string{"http/1.1"},
		SessionTicketsDisabled: true,
		Time:                   s.Now,
		GetCertificate:         func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return s.CA.ServerCertificate() },
	}
	fleet := public.Clone()
	fleet.ClientAuth = tls.RequestClientCert
	if s.Web != nil {
		public.GetCertificate = s.Web.get
	}
	public.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		if slices.Contains(hello.SupportedProtos, https.Protocol) {
			return fleet, nil
		}
		return nil, nil
	}
	return public
}

// acceptErrors takes net/http's log, and passes on the one kind of line that is
// about the server. The others name a client's address.
type acceptErrors struct{ log *slog.Logger }

func (a acceptErrors) Write(line []byte) (int, error) {
	if cause, ok := bytes.CutPrefix(line, []byte("http: Accept error: ")); ok {
		a.log.Warn("cannot accept a connection", "error", string(bytes.TrimSpace(cause)))
	}
	return len(line), nil
}
