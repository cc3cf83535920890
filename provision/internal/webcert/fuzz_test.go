package webcert

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/provision/internal/must"
)

func FuzzCSR(f *testing.F) {
	key := must.Get(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	for _, names := range [][]string{{host}, {host, "other.test"}, nil} {
		der := must.Get(x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{DNSNames: names}, key))
		f.Add(der)
		f.Add(der[:len(der)/2])
	}
	f.Fuzz(func(t *testing.T, der []byte) {
		if _, err := checkCSR(der, host); err != nil {
			return
		}
		csr := must.Get(x509.ParseCertificateRequest(der))
		if csr.CheckSignature() != nil || !slices.Equal(csr.DNSNames, []string{host}) || len(csr.Extensions) != 1 {
			t.Errorf("accepted a request for %v with %d extensions", csr.DNSNames, len(csr.Extensions))
		}
	})
}

func FuzzDomain(f *testing.F) {
	for _, text := range []string{" Example-Venues.NET. ", "at.example.com", "*.venues.net"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		const provider = "spotr.example.com"
		if domain, err := checkDomain(text, provider); err == nil && must.Get(checkDomain(domain, provider)) != domain {
			t.Errorf("%q has a second spelling", domain)
		}
	})
}
