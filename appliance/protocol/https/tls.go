// Package https reaches a provider over TLS 1.3, trusting nothing but the
// provider key that was pinned at enrolment.
package https

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"slices"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
)

// Protocol is the ALPN name by which Spotr's own programs ask for the fleet's
// certificate. Browsers do not offer it, so one port can serve them an ordinary
// certificate. What is then spoken is HTTP/1.1.
const Protocol = "spotr/1"

// RootTemplate describes the fleet's CA, apart from its key. A trust anchor is
// a name and a key (RFC 5280, section 6.1.1), so it has no real lifetime.
func RootTemplate() *x509.Certificate {
	return &x509.Certificate{
		Subject:               pkix.Name{CommonName: "Spotr fleet CA"},
		NotBefore:             time.Unix(0, 0),
		NotAfter:              time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
		KeyUsage:              x509.KeyUsageCertSign,
		BasicConstraintsValid: true,
		IsCA:                  true,
		MaxPathLenZero:        true,
	}
}

// Roots returns a pool that holds the anchor's CA alone.
func Roots(anchor trust.Anchor) (*x509.CertPool, error) {
	x, y := elliptic.UnmarshalCompressed(elliptic.P256(), anchor.CA[:])
	if x == nil {
		return nil, errors.New("the provider key holds no P-256 point")
	}
	point := slices.Concat([]byte{4}, x.FillBytes(make([]byte, 32)), y.FillBytes(make([]byte, 32)))
	key, err := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), point)
	if err != nil {
		return nil, err
	}
	// crypto/x509 wants its anchors wrapped in certificates. Nothing reads a
	// root's own signature, so a throwaway key makes it.
	_, throwaway, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	der, err := x509.CreateCertificate(rand.Reader, RootTemplate(), RootTemplate(), key, throwaway)
	if err != nil {
		return nil, err
	}
	root, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	pool.AddCert(root)
	return pool, nil
}

// Config returns the TLS settings of a client of the anchor's provider. It keeps
// no sessions, so two connections cannot be tied together by a ticket.
func Config(anchor trust.Anchor) (*tls.Config, error) {
	roots, err := Roots(anchor)
	if err != nil {
		return nil, err
	}
	return &tls.Config{MinVersion: tls.VersionTLS13, RootCAs: roots, NextProtos: []string{Protocol, "http/1.1"}}, nil
}
