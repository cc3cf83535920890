package issuer

import (
	"crypto/hmac"
	"crypto/sha256"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/mail"
)

// Digest is a hash that only the provider's keys can make, so that the database alone
// cannot confirm a guess at what went into it.
func (i *Issuer) Digest(purpose string, parts ...[]byte) wire.Digest {
	key, message := wire.Hash("provider/signup", i.Keys.Signing.Seed()), wire.Hash("signup/"+purpose, parts...)
	mac := hmac.New(sha256.New, key[:])
	mac.Write(message[:])
	return wire.Digest(mac.Sum(nil))
}

// Mailbox is the same for all the spellings that reach one person: in either case, with
// any +tag, with the domain in Unicode or Punycode, and with Gmail's dots anywhere.
//
// Beyond ASCII it refuses capitals and look-alikes such as "ａ". Mail servers need not
// fold those, so folding them here would let one person's proof open another's account.
func (i *Issuer) Mailbox(address mail.Address) (wire.Digest, error) {
	local, domain := address.Parts()
	local = strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, local)
	if local != strings.ToLower(norm.NFKC.String(local)) {
		return wire.Digest{}, mail.ErrAddress
	}
	if name, _, _ := strings.Cut(local, "+"); name != "" {
		local = name
	}
	if domain == "gmail.com" || domain == "googlemail.com" {
		local, domain = strings.ReplaceAll(local, ".", ""), "gmail.com"
	}
	return i.Digest("mailbox", []byte(local), []byte(domain)), nil
}

// MailboxOf returns the Mailbox of an account's name, or nil if that is no address.
func (i *Issuer) MailboxOf(name string) []byte {
	address, err := mail.ParseAddress(name)
	if err != nil {
		return nil
	}
	mailbox, err := i.Mailbox(address)
	if err != nil {
		return nil
	}
	return mailbox[:]
}
