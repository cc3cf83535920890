package webcert

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"net"
	"net/http"
	"testing"
	"time"

	"golang.org/x/crypto/acme"

	"github.com/spotr-project/spotr/provision/internal/must"
)

const host = "abc.venues.test"

func TestACSRAsksForItsHostAlone(t *testing.T) {
	key, names := must.Get(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), []string{host}
	sign := func(template x509.CertificateRequest, key crypto.Signer) []byte {
		return must.Get(x509.CreateCertificateRequest(rand.Reader, &template, key))
	}
	plain := x509.CertificateRequest{DNSNames: names}
	if must.Get(checkCSR(sign(plain, key), host)) != must.Get(checkCSR(sign(x509.CertificateRequest{DNSNames: names, Subject: pkix.Name{CommonName: host}}, key), host)) {
		t.Error("one key and host have two digests")
	}
	forged := sign(plain, key)
	forged[len(forged)-1] ^= 1
	// Package x509 passes over a name of this kind, a registered id.
	hidden := must.Get(asn1.Marshal([]asn1.RawValue{{Class: 2, Tag: 2, Bytes: []byte(host)}, {Class: 2, Tag: 8, Bytes: []byte{42, 3}}}))
	for what, der := range map[string][]byte{
		"nothing":         nil,
		"more bytes":      append(sign(plain, key), 0),
		"a bad signature": forged,
		"SHA-1":           sign(x509.CertificateRequest{DNSNames: names, SignatureAlgorithm: x509.ECDSAWithSHA1}, key),
		"P-384":           sign(plain, must.Get(ecdsa.GenerateKey(elliptic.P384(), rand.Reader))),
		"another name":    sign(x509.CertificateRequest{DNSNames: []string{"x" + host}}, key),
		"a common name":   sign(x509.CertificateRequest{DNSNames: names, Subject: pkix.Name{CommonName: "other.test"}}, key),
		"an organisation": sign(x509.CertificateRequest{DNSNames: names, Subject: pkix.Name{CommonName: host, Organization: []string{"Bar"}}}, key),
		"an address":      sign(x509.CertificateRequest{DNSNames: names, IPAddresses: []net.IP{{127, 0, 0, 1}}}, key),
		"a hidden name":   sign(x509.CertificateRequest{ExtraExtensions: []pkix.Extension{{Id: oidAltName, Value: hidden}}}, key),
		"an extension":    sign(x509.CertificateRequest{DNSNames: names, ExtraExtensions: []pkix.Extension{{Id: asn1.ObjectIdentifier{2, 5, 29, 19}, Value: []byte{0x30, 0}}}}, key),
	} {
		if _, err := checkCSR(der, host); err == nil {
			t.Errorf("a CSR with %s was accepted", what)
		}
	}
}

func TestTheDomainIsAnotherSite(t *testing.T) {
	for _, c := range []struct{ domain, provider, want string }{
		{" Example-Venues.NET. ", "spotr.example.com", "example-venues.net"},
		{"myexample.com", "example.com", "myexample.com"},
		{"venues.co.uk", "spotr.example.co.uk", "venues.co.uk"},
		{"venues.test", "127.0.0.1", "venues.test"},
		{"venues.test", "localhost", "venues.test"},
		{"example.com", "spotr.example.com", ""},
		{"at.example.co.uk", "spotr.example.co.uk", ""},
		{"co.uk", "example.co.uk", ""},
		{"net", "example.com", ""},
		{"*.venues.net", "example.com", ""},
		{"café.net", "example.com", ""},
		{"10.0.0.1", "example.com", ""},
	} {
		if got, err := checkDomain(c.domain, c.provider); got != c.want || (err == nil) != (c.want != "") {
			t.Errorf("%v: got %q and %v", c, got, err)
		}
	}
}

func TestBackOff(t *testing.T) {
	for failures, least := range map[int]time.Duration{1: time.Minute, 4: 8 * time.Minute, 10: 6 * time.Hour, 1000: 6 * time.Hour} {
		if got := backOff(failures, nil); got < least || got > least*5/4 {
			t.Errorf("%d failures: got %s", failures, got)
		}
	}
	limited := &acme.Error{ProblemType: "urn:ietf:params:acme:error:rateLimited", Header: http.Header{"Retry-After": {"86400"}}}
	if got := backOff(1, limited); got != 24*time.Hour {
		t.Errorf("a rate limit: got %s", got)
	}
}

func TestACertificateIsExamined(t *testing.T) {
	const day = 24 * time.Hour
	key, start := must.Get(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), time.Date(2031, 3, 1, 0, 0, 0, 0, time.UTC)
	template := &x509.Certificate{DNSNames: []string{host}, NotBefore: start, NotAfter: start.Add(90 * day)}
	chain := [][]byte{must.Get(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))}
	public := must.Get(x509.MarshalPKIXPublicKey(key.Public()))
	for now, want := range map[time.Duration]time.Duration{0: 60 * day, 70 * day: 100 * day} {
		if got := must.Get(examine(chain, host, subjectOf(host, public), start.Add(now))).Renew.Sub(start); got != want {
			t.Errorf("obtained after %s: renewal after %s", now, got)
		}
	}
	if _, err := examine(chain, host, subjectOf(host, nil), start); err == nil {
		t.Error("a certificate for another key was kept")
	}
	if _, err := examine(chain, "x"+host, subjectOf("x"+host, public), start); err == nil {
		t.Error("a certificate for another name was kept")
	}
}
