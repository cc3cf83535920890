package pass

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/internal/bbs"
	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
)

func TestShowingVerifies(t *testing.T) {
	p := enrol(issuer, 5)
	first, second := p.Show(cycle, []byte("ballot")), p.Show(cycle, []byte("ballot"))
	verified := must.Get(first.Verify(issuer.Key(), cycle, []byte("ballot")))
	if verified.Tag() != p.Tag(cycle) || verified.Month() != december {
		t.Errorf("verified %v", verified)
	}
	for i := 0; i < len(first.Proof); i += 16 {
		if [16]byte(first.Proof[i:]) == [16]byte(second.Proof[i:]) {
			t.Errorf("two showings share the bytes at %d", i)
		}
	}
}

func TestShowingBindsEverything(t *testing.T) {
	p := enrol(issuer, 5)
	showing := p.Show(cycle, []byte("ballot"))
	for name, change := range map[string]func(*Claim, *Scope){
		"month":         func(c *Claim, _ *Scope) { c.Showing.Month++ },
		"another's tag": func(c *Claim, _ *Scope) { c.Showing.Tag = enrol(issuer, 6).Tag(cycle) },
		"identity tag":  func(c *Claim, _ *Scope) { c.Showing.Tag = Tag{0xc0} },
		"proof":         func(c *Claim, _ *Scope) { c.Showing.Proof[200]++ },
		"empty":         func(c *Claim, _ *Scope) { c.Showing = Showing{} },
		"key":           func(c *Claim, _ *Scope) { c.Key = NewIssuer([32]byte{2}, december).Key() },
		"no key":        func(c *Claim, _ *Scope) { c.Key = IssuerKey{} },
		"header":        func(c *Claim, _ *Scope) { c.Header = []byte("another ballot") },
		"scope":         func(c *Claim, s *Scope) { *s, c.Showing.Tag = today, p.Tag(today) },
		"no scope":      func(_ *Claim, s *Scope) { *s = Scope{} },
	} {
		claim, scope := Claim{showing, issuer.Key(), []byte("ballot")}, cycle
		change(&claim, &scope)
		_, err := claim.Showing.Verify(claim.Key, scope, claim.Header)
		wantInvalid(t, name, err)
		wantInvalid(t, name+" in a batch", VerifyAll(scope, []Claim{claim}))
	}
}

// unsigned returns the claim of a guest with no pass, right in all but its
// pairing. The guest signs for itself, with a key that bears the issuer's name.
func unsigned(named *Issuer) Claim {
	own := bbs.DeriveKey(make([]byte, 32), nil, "test")
	name := reflect.ValueOf(own.Public()).Elem().FieldByName("encoded")
	*(*IssuerKey)(name.Addr().UnsafePointer()) = named.Key()

	secrets, header := g1.RandomScalars(2), signedHeader(named.month)
	signature := must.Get(scheme().Sign(own, header, secrets))
	forged := (*Pass)(must.Get(scheme().Verify(own.Public(), signature, header, secrets)))
	return Claim{forged.Show(cycle, nil), named.Key(), nil}
}

func claims(n int, issuers ...*Issuer) []Claim {
	all := make([]Claim, n)
	for i := range all {
		p, header := enrol(issuers[i%len(issuers)], byte(i)), []byte{byte(i)}
		all[i] = Claim{p.Show(cycle, header), p.IssuerKey(), header}
	}
	return all
}

func TestVerifyAllNamesTheBadClaim(t *testing.T) {
	january := NewIssuer([32]byte{1}, december+1)
	good := claims(6, issuer, january)
	for _, batch := range [][]Claim{nil, good} {
		if err := VerifyAll(cycle, batch); err != nil {
			t.Fatal(err)
		}
	}
	changed := good[0]
	changed.Header = nil
	for name, bad := range map[string]Claim{
		"changed header":      changed,
		"unsigned, first key": unsigned(issuer),
		"unsigned, other key": unsigned(january),
	} {
		for _, i := range []int{0, 3, 5} {
			batch := slices.Clone(good)
			batch[i] = bad
			err := VerifyAll(cycle, batch)
			wantInvalid(t, name, err)
			if !strings.HasPrefix(fmt.Sprint(err), fmt.Sprintf("claim %d: ", i)) {
				t.Errorf("%s at %d: got %v", name, i, err)
			}
		}
	}
}

// The verifier remembers a point for each month and key. A guest who names a new
// month in the challenge must not be checked against the point of an old one.
func TestAPassCannotBeShownForALaterMonth(t *testing.T) {
	// One key signs for two months, so that the pairing holds for both.
	own, secrets := bbs.DeriveKey(make([]byte, 32), nil, "test"), g1.RandomScalars(2)
	passOf := func(month Month) *Pass {
		signature := must.Get(scheme().Sign(own, signedHeader(month), secrets))
		return (*Pass)(must.Get(scheme().Verify(own.Public(), signature, signedHeader(month), secrets)))
	}
	old, next := passOf(december), passOf(december+1)
	must.Get(old.Show(cycle, nil).Verify(old.IssuerKey(), cycle, nil))
	domain := func(p *Pass) *g1.Scalar {
		return (*g1.Scalar)(reflect.ValueOf(p).Elem().FieldByName("domain").Addr().UnsafePointer())
	}
	*domain(old) = *domain(next)
	forged := old.Show(cycle, nil)
	forged.Month++
	_, err := forged.Verify(old.IssuerKey(), cycle, nil)
	wantInvalid(t, "a later month", err)
	must.Get(next.Show(cycle, nil).Verify(next.IssuerKey(), cycle, nil))
}

func TestUnsignedShowingFailsAtThePairing(t *testing.T) {
	claim := unsigned(issuer)
	if _, err := claim.Showing.Verify(claim.Key, cycle, claim.Header); !errors.Is(err, bbs.ErrNotSigned) {
		t.Errorf("got %v, want ErrNotSigned", err)
	}
}

func BenchmarkShow(b *testing.B) {
	p := enrol(issuer, 5)
	for b.Loop() {
		p.Show(cycle, nil)
	}
}

func BenchmarkVerify(b *testing.B) {
	claim := claims(1, issuer)[0]
	for b.Loop() {
		must.Get(claim.Showing.Verify(claim.Key, cycle, claim.Header))
	}
}

func BenchmarkVerifyAll100(b *testing.B) {
	batch := claims(100, issuer)
	for b.Loop() {
		if err := VerifyAll(cycle, batch); err != nil {
			b.Fatal(err)
		}
	}
}
