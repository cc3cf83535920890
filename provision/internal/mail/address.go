package mail

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/text/unicode/norm"
)

// The limits of RFC 5321, in bytes.
const (
	maxLocal   = 64
	maxAddress = 254
)

// ErrAddress never quotes the address.
var ErrAddress = errors.New("that is not an e-mail address: write it like name@example.com")

var domains = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.VerifyDNSLength(true))

// An Address is one recipient, with nothing in it that a header or an SMTP command would
// read as more. Printing it does not reveal it.
type Address struct{ local, domain string }

// ParseAddress reads name@domain. It refuses display names, lists, quoted names, source
// routes and IP addresses.
func ParseAddress(typed string) (Address, error) {
	if len(typed) > 4*maxAddress || !utf8.ValidString(typed) {
		return Address{}, ErrAddress
	}
	local, domain, _ := strings.Cut(strings.TrimFunc(typed, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }), "@")
	local = norm.NFC.String(local)
	domain, err := domains.ToASCII(domain)
	top := domain[strings.LastIndex(domain, ".")+1:]
	switch {
	case err != nil, strings.Trim(top, "0123456789") == "",
		len(local) > maxLocal, len(local)+1+len(domain) > maxAddress,
		strings.Contains("."+local+".", ".."), strings.ContainsFunc(local, special),
		strings.Contains(local, "=?"): // Mail programs would decode it.
		return Address{}, ErrAddress
	}
	return Address{local, domain}, nil
}

// special includes '%' and '!', by which some servers route a mail onwards.
func special(r rune) bool {
	return !unicode.In(r, unicode.L, unicode.M, unicode.Nd) && !strings.ContainsRune(".#$&'*+-/=?^_`{|}~", r)
}

// Parts returns what is before the '@', and the domain in lower-case ASCII.
func (a Address) Parts() (local, domain string) { return a.local, a.domain }

// Text returns the address itself, which must stay out of logs.
func (a Address) Text() string { return a.local + "@" + a.domain }

// String hides the address from logs.
func (Address) String() string { return "(address)" }
