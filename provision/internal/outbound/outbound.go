// Package outbound says whom the provider trusts when it calls another server.
package outbound

import (
	"crypto/x509"
	"fmt"
	"net"
	"os"
	"strings"
)

// IsLoopback reports whether a host is this machine, and so needs no TLS.
func IsLoopback(host string) bool {
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}

// Roots reads a file of PEM certificates. With no file it returns nil, which stands for
// the system's roots.
func Roots(file string) (*x509.CertPool, error) {
	if file == "" {
		return nil, nil
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM([]byte(strings.TrimPrefix(string(text), "\ufeff"))) {
		return nil, fmt.Errorf("%s holds no PEM certificate", file)
	}
	return pool, nil
}
