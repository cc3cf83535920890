package server

import (
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

func TestEachKeyWaitsItsTurn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var started atomic.Int32
		finish := make(chan struct{})
		handler := inTurn(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
			started.Add(1)
			<-finish
		}))
		for _, device := range []byte{1, 1, 1, 2} {
			key := [ed25519.PublicKeySize]byte{device}
			r := httptest.NewRequest(http.MethodPost, "/", nil)
			r.TLS = &tls.ConnectionState{PeerCertificates: []*x509.Certificate{{PublicKey: ed25519.PublicKey(key[:])}}}
			go handler.ServeHTTP(httptest.NewRecorder(), r)
		}
		synctest.Wait()
		if n := started.Load(); n != 2 {
			t.Errorf("two devices have %d requests running", n)
		}
		close(finish)
		synctest.Wait()
		if n := started.Load(); n != 4 {
			t.Errorf("%d of 4 requests were served", n)
		}
	})
}
