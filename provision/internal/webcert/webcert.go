// Package webcert names appliances, and gets each the certificate that phones'
// browsers need from an ACME server, by DNS-01. The keys stay on the devices.
//
// All state is in the store. So every replica can answer devices, and any that
// has Settings can order.
//
// A name's label is a hash of the venue's id and a secret of the key file, and the
// ACME account's key comes from that file too. So replicas and restored providers
// agree on both.
//
// A device's request must be signed by a P-256 key, for its venue's name alone. It
// is answered at once, and one replica at a time orders in the background.
// Renewals keep the key, so they go on while the device is offline. Neither a new
// key nor a restart shortens the wait after a failure. A device's three new keys a
// week leave room for a replacement under Let's Encrypt's five a name. The device
// is told which step failed but not why, since the cause may name private
// addresses.
//
// An order that is stopped removes its TXT record, and the next process starts
// again at once. After a crash the order waits for its claim to lapse, and the
// record may stay.
package webcert

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/refusal"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// A Service is safe for concurrent use, once Configure has returned.
type Service struct {
	fleet *registry.Registry
	store *store.Store
	log   *slog.Logger
	// authority is nil in a process that orders nothing.
	authority      *authority
	wake           chan struct{}
	issued, failed atomic.Int64
}

// New returns a Service that orders nothing until it is configured.
func New(fleet *registry.Registry, log *slog.Logger) *Service {
	return &Service{fleet: fleet, store: fleet.Store, log: log, wake: make(chan struct{}, 1)}
}

// Host returns a venue's host name, which is the same for all its devices. It is
// empty if the provider has no domain.
func (s *Service) Host(ctx context.Context, venue card.VenueID) (string, error) {
	domain, err := s.store.VenueDomain(ctx)
	if domain == "" {
		return "", err
	}
	return s.fleet.Keys.Label(venue) + "." + domain, nil
}

// CheckInLink returns what a venue's guests scan. It is empty if Host is.
func (s *Service) CheckInLink(ctx context.Context, venue card.VenueID) (string, error) {
	host, err := s.Host(ctx, venue)
	if host == "" {
		return "", err
	}
	return trust.CheckInLink(s.fleet.URL, host), nil
}

// Request stores what a device asks for, and answers with what there is.
func (s *Service) Request(ctx context.Context, caller registry.Caller, request api.WebCertificateRequest) (response api.WebCertificateResponse, _ error) {
	host, err := s.Host(ctx, caller.Venue())
	if err != nil {
		return response, err
	}
	if host == "" {
		return response, refusal.New(api.Forbidden, "this provider obtains no certificates for appliances")
	}
	subject, err := checkCSR(request.CSR, host)
	if err != nil {
		return response, refusal.Invalid(err)
	}
	stored, err := s.store.WebRequest(ctx, caller.Venue())
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return response, err
	}
	now := s.fleet.Now()
	if stored.Subject != subject {
		if err := s.store.PutWebRequest(ctx, caller.ID(), subject, request.CSR, now); err != nil {
			return response, err
		}
		s.nudge()
	}
	held, err := s.store.WebCertificates(ctx, caller.ID())
	if newest := newestFor(held, subject); now.Before(newest.Expires) {
		response.Chain = newest.Chain
	}
	response.Problem = stored.Problem
	return response, err
}

// newestFor returns the zero certificate if none has the subject.
func newestFor(held []store.WebCertificate, subject wire.Digest) store.WebCertificate {
	if i := slices.IndexFunc(held, func(c store.WebCertificate) bool { return c.Subject == subject }); i >= 0 {
		return held[i]
	}
	return store.WebCertificate{}
}

// A Status is what staff see of a venue's certificate.
type Status struct {
	// Host is empty if the provider has no domain, and then so is the rest.
	Host string
	// Asked reports whether the present device has asked for a certificate.
	Asked bool
	// Expires is zero if that device's key has none.
	Expires time.Time
	store.WebOutcome
}

// Status works in any process.
func (s *Service) Status(ctx context.Context, venue card.VenueID) (status Status, err error) {
	if status.Host, err = s.Host(ctx, venue); status.Host == "" {
		return status, err
	}
	request, err := s.store.WebRequest(ctx, venue)
	if errors.Is(err, store.ErrNotFound) || err == nil && !isFor(request, status.Host) {
		return status, nil
	}
	if err != nil {
		return status, err
	}
	held, err := s.store.WebCertificates(ctx, request.Device)
	status.Asked, status.Expires, status.WebOutcome = true, newestFor(held, request.Subject).Expires, request.WebOutcome
	return status, err
}

// Orders counts the orders that this process has finished.
func (s *Service) Orders() (issued, failed int64) { return s.issued.Load(), s.failed.Load() }
