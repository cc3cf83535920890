package world

import (
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"path/filepath"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/https"
)

// AsDevice returns a link to the provider with the device's own key and a fresh
// certificate, for requests that the daemon would not make.
func (v *Venue) AsDevice() api.Transport {
	w := v.w
	w.t.Helper()
	key, err := deviceKey(filepath.Join(v.Data, "identity"), "device/tls")
	w.Must(err)
	presenting := func(certificate []byte) api.Transport {
		config, err := https.Config(v.Provider.Anchor())
		w.Must(err)
		config.Certificates = []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: key}}
		client := https.NewClient("https://"+v.Provider.Address, config, w.Net.Dialer("device.test"))
		w.t.Cleanup(client.Close)
		return client
	}
	template := &x509.Certificate{NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour)}
	selfSigned, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	w.Must(err)
	renewed, err := api.Renew.Call(w.t.Context(), presenting(selfSigned), api.Empty{})
	w.Must(err)
	return presenting(renewed.Certificate)
}
