package server

import (
	"context"
	"crypto/x509"
	"net/http"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/tools/webapp"
)

// anyone is the caller of a route that needs no certificate.
type anyone struct{}

func admitAnyone(context.Context, *x509.Certificate) (anyone, error) { return anyone{}, nil }

func admitKey(_ context.Context, certificate *x509.Certificate) (wire.PublicKey, error) {
	return registry.KeyOf(certificate)
}

// routes says who may call what.
func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	device := asDevice(s.Registry.Authenticate)
	mux.Handle(handle(s, api.Time, admitAnyone, s.time))
	mux.Handle(handle(s, api.Enroll, admitKey, s.Registry.Enroll))
	mux.Handle(handle(s, api.Renew, s.Registry.Identify, s.renew))
	mux.Handle(handle(s, api.Sync, device, s.sync))
	mux.Handle(handle(s, api.WebCertificate, device, s.Certificates.Request))
	mux.Handle(handle(s, api.UpdateChunk, device, s.Updates.Chunk))
	mux.Handle(handle(s, api.UpdateReport, device, s.Updates.Report))
	mux.Handle(handle(s, api.Abandon, device, s.Opener.Abandon))
	mux.Handle(handle(s, api.Setup, device, s.Dealer.Setup))
	mux.Handle(handle(s, api.Share, device, s.Dealer.Share))
	mux.Handle(handle(s, api.Close, device, s.Opener.Close))
	pattern, open := handle(s, api.Open, device, s.Opener.Open)
	mux.Handle(pattern, inTurn(open))
	pattern, publish := handle(s, api.Publish, device, s.Opener.Publish)
	mux.Handle(pattern, inTurn(publish))
	all := s.browserRoutes(paceUploads(s.Pages))
	all.Handle("/v1/", mux)
	return inLanes(all)
}

// inLanes gives iSafe and the public pages a lane each.
func inLanes(next http.Handler) http.Handler { return inLane("/v1/isafe/", inLane("/v/", next)) }

// ForBrowsers returns the routes that a browser uses, which need nothing of TLS.
func (s *Server) ForBrowsers() http.Handler { return inLanes(s.browserRoutes(s.Pages)) }

func (s *Server) browserRoutes(pages http.Handler) *http.ServeMux {
	mux := http.NewServeMux()
	mux.Handle(handle(s, api.Passes, admitAnyone, s.passes))
	mux.Handle("GET "+trust.AppPath, webapp.Handler(s.Keys.Anchor))
	s.ISafe.Mount(mux)
	s.Signup.Mount(mux)
	mux.Handle("/", pages)
	return mux
}

func (s *Server) time(_ context.Context, _ anyone, request api.TimeRequest) (wire.Signed[api.Timestamp], error) {
	return wire.Sign(s.Keys.Signing, api.Timestamp{Nonce: request.Nonce, UnixMilli: s.Now().UnixMilli()}), nil
}

func (s *Server) passes(ctx context.Context, _ anyone, request api.PassRequest) (api.PassResponse, error) {
	return s.Issuer.Passes(ctx, request)
}

func (s *Server) renew(_ context.Context, device store.Device, _ api.Empty) (api.Credential, error) {
	return s.Registry.Certify(device)
}
