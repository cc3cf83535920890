package trust

import (
	"encoding/hex"
	"flag"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

func wantError(t *testing.T, what string, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("%s: got %v, want an error with %q", what, err, text)
	}
}

var (
	anchor = Anchor{Signing: wire.PublicKey{1}, CA: [33]byte{2}}
	token  = Token{3}
	code   = RecoveryCode{4}
	invite = Invite{"https://spotr.example:8443", anchor, token}
)

func TestKnownAnswers(t *testing.T) {
	digest, seed := token.Digest(), code.HolderSeed(anchor)
	for _, c := range []struct{ got, want string }{
		{anchor.String(), "040g00000000000000000000000000000000000000000000000000g000000000000000000000000000000000000000000000000001g1268"},
		{token.Text(), "041g00000000000000000000000ek3en"},
		{code.Text(), "0420-0000-0000-0000-0000-0000-0001-9YT8"},
		{invite.Link(), "https://spotr.example:8443/app/#invite-040g00000000000000000000000000000000000000000000000000g0000000000000000000000000000000000000000000000000001g00000000000000000000000ba2zk"},
		{hex.EncodeToString(digest[:]), "3aca547d9c15a22bf2423bfda11e1e784c93f9e77ff5e58cba44170715e90351"},
		{hex.EncodeToString(seed[:]), "d9d76af35bec71d9f114c4e6690ec638d5bf27773bf92adbce2fe440b3b0a09f"},
		{hex.EncodeToString(code.AccountKey(anchor).Seed()), "a3220977dbf39c8b357e3e8a460bed3add65ca90a6366e2c2c64056720b77894"},
	} {
		if c.got != c.want {
			t.Errorf("got %s, want %s", c.got, c.want)
		}
	}
}

func TestTextReadsBackAsPeopleCarryIt(t *testing.T) {
	manglings := []func(string) string{
		strings.ToUpper, strings.ToLower,
		strings.NewReplacer("0", "O", "1", "l").Replace,
		strings.NewReplacer("1", "I", "-", "\u2013").Replace,
		func(s string) string { return "\ufeff " + s[:9] + "\r\n\u00a0\u200b" + s[9:] + "\n" },
	}
	rapid.Check(t, func(t *rapid.T) {
		mangle := rapid.SampledFrom(manglings).Draw(t, "mangle")
		a, secret := rapid.Make[Anchor]().Draw(t, "anchor"), rapid.Make[[16]byte]().Draw(t, "secret")
		i := Invite{invite.Provider, a, secret}
		if must.Get(ParseAnchor(mangle(a.String()))) != a ||
			must.Get(ParseToken(mangle(Token(secret).Text()))) != secret ||
			must.Get(ParseRecoveryCode(mangle(RecoveryCode(secret).Text()))) != secret ||
			must.Get(ParseInvite(" <"+i.Link()+">.\r\n")) != i {
			t.Fatal("a value changed")
		}
	})
}

func TestEveryTypoIsCaught(t *testing.T) {
	for what, size := range map[string]int{"recovery code": 16, "provider key": anchorSize} {
		text := spell(what, []byte(strings.Repeat("spotr", 13))[:size])
		for at := range len(text) - 1 {
			typos := []string{text[:at] + text[at+1:], text[:at+1] + text[at:], text[:at] + text[at+1:at+2] + text[at:at+1] + text[at+2:]}
			for _, c := range "0123456789abcdefghjkmnpqrstuvwxyz!" {
				typos = append(typos, text[:at]+string(c)+text[at+1:], text[:len(text)-1]+string(c))
			}
			for _, typo := range typos {
				if _, err := read(what, typo, size); typo != text && (err == nil || strings.Contains(err.Error(), typo[8:16])) {
					t.Fatalf("%s for %s: got %v", typo, text, err)
				}
			}
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	newer := append([]byte{2}, make([]byte, 40)...)
	sum := wire.Hash("text", []byte("token"), newer)
	for text, want := range map[string]string{
		"":                                       "has 0 characters",
		token.Text()[1:]:                         "has 31 characters",
		spell("token", make([]byte, 15)):         "should have 32",
		code.Text():                              "wrong character",
		token.Text() + strings.Repeat(" ", 1000): "too long",
		alphabet.EncodeToString(append(newer, sum[:checksumSize]...)): "version 2",
	} {
		_, err := ParseToken(text)
		wantError(t, text, err, want)
	}
	for _, provider := range []string{"", "http://a", "https://", "https://a/b", "https://a?b", "https://me@a", "https://a\u202eb"} {
		_, err := ParseInvite(Invite{provider, anchor, token}.Link())
		wantError(t, provider, err, "https address")
	}
	_, err := ParseInvite(token.Text())
	wantError(t, "a token", err, "not an invite")
}

func TestSecretsAreFreshAndDoNotPrint(t *testing.T) {
	if first, second := NewToken(), NewRecoveryCode(); first == NewToken() || second == NewRecoveryCode() {
		t.Error("a secret repeats")
	}
	if got := fmt.Sprintf("%v %s %+v", code, token, invite); !strings.HasPrefix(got, "(recovery code) (token)") || !strings.HasSuffix(got, "Token:(token)}") {
		t.Errorf("got %s", got)
	}
}

func FuzzText(f *testing.F) {
	for _, seed := range []string{anchor.String(), token.Text(), code.Text(), invite.Link()} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		same := func(canonical string, err error) {
			if err == nil && strings.Map(plain, canonical) != strings.Map(plain, text) {
				t.Errorf("%q was read as %s", text, canonical)
			}
		}
		a, err := ParseAnchor(text)
		same(a.String(), err)
		token, err := ParseToken(text)
		same(token.Text(), err)
		code, err := ParseRecoveryCode(text)
		same(code.Text(), err)
		if i, err := ParseInvite(text); err == nil && must.Get(ParseInvite(i.Link())) != i {
			t.Errorf("%q does not read back", text)
		}
	})
}
