package signup_test

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/signup"
)

const (
	failed       = "/app/#signup-failed"
	clientSecret = "sesame"
)

type object = map[string]any

var (
	b64     = base64.RawURLEncoding.EncodeToString
	rsaKeys = sync.OnceValue(func() [2]*rsa.PrivateKey {
		return [2]*rsa.PrivateKey{must.Get(rsa.GenerateKey(rand.Reader, 2048)), must.Get(rsa.GenerateKey(rand.Reader, 2048))}
	})
)

// A script is what the identity provider does differently in one sign-in.
type script struct {
	claims, userInfo object
	otherKey, refuse bool
}

// An identity is an identity provider that says what a test tells it to.
type identity struct {
	*rig
	url string

	mu        sync.Mutex
	script    script
	asked     url.Values // of the authorization request
	discovery object
}

func newIdentity(t *testing.T) *identity {
	id := new(identity)
	server := httptest.NewServer(id)
	t.Cleanup(server.Close)
	id.url = server.URL
	id.discovery = object{"issuer": id.url, "authorization_endpoint": id.url + "/authorize", "token_endpoint": id.url + "/token", "jwks_uri": id.url + "/keys", "userinfo_endpoint": id.url + "/user"}
	id.rig = newRig(t, signup.Settings{OpenID: &signup.OpenIDSettings{Issuer: id.url, ClientID: "spotr", ClientSecret: clientSecret}})
	return id
}

func (id *identity) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	id.mu.Lock()
	defer id.mu.Unlock()
	w.Header().Set("Content-Type", "application/json")
	body := id.discovery
	switch r.URL.Path {
	case "/keys":
		body = object{"keys": []object{{"kty": "RSA", "e": "AQAB", "n": b64(rsaKeys()[0].N.Bytes())}}}
	case "/user":
		body = id.script.userInfo
	case "/token":
		challenge := sha256.Sum256([]byte(r.FormValue("code_verifier")))
		if _, secret, _ := r.BasicAuth(); id.script.refuse || secret != clientSecret || b64(challenge[:]) != id.asked.Get("code_challenge") {
			w.WriteHeader(http.StatusBadRequest)
			body = object{"error": "invalid_grant", "error_description": "no ann@example.com with " + clientSecret}
		} else {
			body = object{"access_token": "access", "token_type": "bearer", "id_token": id.token()}
		}
	}
	_ = json.NewEncoder(w).Encode(body) // The client reports it.
}

func (id *identity) token() string {
	claims := object{"iss": id.url, "sub": "1", "aud": "spotr", "exp": id.now().Unix() + 60, "nonce": id.asked.Get("nonce"), "email": "Ann+id@example.com", "email_verified": true}
	maps.Copy(claims, id.script.claims)
	key := rsaKeys()[0]
	if id.script.otherKey {
		key = rsaKeys()[1]
	}
	signed := b64([]byte(`{"alg":"RS256"}`)) + "." + b64(must.Get(json.Marshal(claims)))
	sum := sha256.Sum256([]byte(signed))
	return signed + "." + b64(must.Get(rsa.SignPKCS1v15(nil, key, crypto.SHA256, sum[:])))
}

// start returns the request with which the browser would come back.
func (id *identity) start(s script) *http.Request {
	id.t.Helper()
	w := id.serve(httptest.NewRequest(http.MethodGet, origin+"/signup/openid?at=cafe.example", nil))
	target := w.Header().Get("Location")
	if !strings.HasPrefix(target, id.url+"/authorize?") || !strings.HasSuffix(target, "#") || strings.Contains(target, "cafe") {
		id.t.Fatalf("the browser was sent to %q", target)
	}
	id.mu.Lock()
	defer id.mu.Unlock()
	id.script, id.asked = s, must.Get(url.Parse(target)).Query()
	back := httptest.NewRequest(http.MethodGet, id.asked.Get("redirect_uri")+"?code=granted&state="+id.asked.Get("state"), nil)
	back.AddCookie(must.Get(http.ParseSetCookie(w.Header().Get("Set-Cookie"))))
	return back
}

func (id *identity) finish(back *http.Request) string { return id.serve(back).Header().Get("Location") }

func (id *identity) invite(s script) string {
	id.t.Helper()
	invite, ok := strings.CutPrefix(id.finish(id.start(s)), "/app/#")
	if !ok || !strings.HasPrefix(invite, "invite-") {
		id.t.Fatalf("came back to %q:\n%s", invite, &id.written)
	}
	return invite
}

func TestOpenIDAndMailReachOneAccount(t *testing.T) {
	id := newIdentity(t)
	id.enrolled(id.mailed("ann@example.com").invite)
	for _, s := range []script{
		{},
		{claims: object{"email_verified": "true"}},
		{claims: object{"email": nil}, userInfo: object{"sub": "1", "email": "ann@example.com", "email_verified": true}},
	} {
		if err := id.passes(newGuest(), id.invite(s)); !errors.Is(err, api.Conflict) {
			t.Errorf("%v: got %v", s, err)
		}
	}
	id.enrolled(id.reset(id.invite(script{})).Invite)
	id.expect("a reset by the other route", id.reset(id.mailed("ann@example.com").invite), "reset-too-soon")
	for range 6 {
		id.invite(script{})
	}
	if got := id.finish(id.start(script{})); got != failed {
		t.Errorf("an eleventh sign-in gave %q", got)
	}
}

func TestOpenIDBelievesOnlyAVerifiedAddress(t *testing.T) {
	id := newIdentity(t)
	for name, s := range map[string]script{
		"unverified":            {claims: object{"email_verified": false}},
		"unverified, as text":   {claims: object{"email_verified": "false"}},
		"nothing said":          {claims: object{"email_verified": nil}},
		"another nonce":         {claims: object{"nonce": "other"}},
		"another audience":      {claims: object{"aud": "other"}},
		"another party":         {claims: object{"aud": []string{"spotr", "other"}, "azp": "other"}},
		"another issuer":        {claims: object{"iss": id.url + "/other"}},
		"expired":               {claims: object{"exp": id.now().Unix() - 1}},
		"another key":           {otherKey: true},
		"a refused code":        {refuse: true},
		"no address":            {claims: object{"email": "ann"}},
		"a Kelvin sign":         {claims: object{"email": "\u212aate@example.com"}},
		"another user's info":   {claims: object{"email": nil}, userInfo: object{"sub": "2", "email": "ann@example.com", "email_verified": true}},
		"unverified, by itself": {claims: object{"email": nil}, userInfo: object{"sub": "1", "email": "ann@example.com"}},
	} {
		if got := id.finish(id.start(s)); got != failed {
			t.Errorf("%s: came back to %q", name, got)
		}
	}
	if log := id.written.String(); !strings.Contains(log, "invalid_grant") || strings.Contains(log, "example.com") || strings.Contains(log, clientSecret) {
		t.Errorf("logged %s", log)
	}
}

func TestOpenIDEndsInTheBrowserThatBeganIt(t *testing.T) {
	id := newIdentity(t)
	for name, change := range map[string]func(*http.Request){
		"no cookie":     func(r *http.Request) { r.Header.Del("Cookie") },
		"another state": func(r *http.Request) { r.URL.RawQuery += "x" },
		"declined":      func(r *http.Request) { r.URL.RawQuery = strings.Replace(r.URL.RawQuery, "code=", "error=", 1) },
		"too late":      func(*http.Request) { id.advance(15 * time.Minute) },
	} {
		back := id.start(script{})
		if change(back); id.finish(back) != failed {
			t.Errorf("%s was let in", name)
		}
	}
}

func TestOpenIDNeedsTLSBeyondLoopback(t *testing.T) {
	id := newIdentity(t)
	if id.Signup.Configure(t.Context(), signup.Settings{OpenID: &signup.OpenIDSettings{Issuer: "http://id.invalid", ClientID: "spotr"}}) == nil {
		t.Error("a plain issuer was taken")
	}
	id = newIdentity(t)
	id.discovery["authorization_endpoint"] = "http://id.invalid/authorize"
	if got := id.finish(httptest.NewRequest(http.MethodGet, origin+"/signup/openid", nil)); got != failed {
		t.Errorf("the browser was sent to %q", got)
	}
}
