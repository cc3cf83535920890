package signup

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"math/big"
	"unicode"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/mail"
	"github.com/spotr-project/spotr/provision/internal/store"
)

const codeDigits = 6

// tokenOf makes a mail's code and its link one proof, with one invite. The holder of the
// ticket cannot work it out.
func (s *Service) tokenOf(ticket string) trust.Token {
	digest := s.issuer.Digest("token", []byte(ticket))
	return trust.Token(digest[:])
}

func (s *Service) codeDigest(ticket, code string) wire.Digest {
	return s.issuer.Digest("code", []byte(ticket), []byte(code))
}

// sendCode returns the ticket that the mailed code is good with.
func (s *Service) sendCode(ctx context.Context, remote, typed, language string) (ticket string, _ error) {
	if s.mailer == nil {
		return "", errOff
	}
	address, err := mail.ParseAddress(typed)
	if err != nil {
		return "", errBadAddress
	}
	mailbox, err := s.issuer.Mailbox(address)
	if err != nil {
		return "", errBadAddress
	}
	if err := s.admit(ctx, remote); err != nil {
		return "", err
	}
	// From here a caller who hangs up must not earn the refund, with the mail sent all the same.
	ctx = context.WithoutCancel(ctx)
	if err := s.spend(ctx, store.MailsTo(mailbox)); err != nil {
		return "", err
	}
	number, err := rand.Int(rand.Reader, big.NewInt(1e6))
	if err != nil {
		return "", err
	}
	ticket, code := rand.Text(), fmt.Sprintf("%0*d", codeDigits, number.Int64())
	token := s.tokenOf(ticket)
	err = s.store.AddTicket(ctx, store.Ticket{
		Token: token.Digest(), Mailbox: mailbox, Code: s.codeDigest(ticket, code), Expires: s.issuer.Now().Add(proofLifetime),
	}, codeGuesses)
	if err == nil {
		err = s.mailer.Send(ctx, letter(address, language, code, s.link(token)))
	}
	if err != nil {
		return "", errors.Join(err, s.store.RefundAllowance(ctx, store.MailsTo(mailbox)))
	}
	return ticket, nil
}

// checkCode can be repeated until the invite is spent, in case its answer is lost.
func (s *Service) checkCode(ctx context.Context, ticket, typed string) (_ trust.Token, enrolled bool, _ error) {
	if s.mailer == nil {
		return trust.Token{}, false, errOff
	}
	token := s.tokenOf(ticket)
	err := s.guess(ctx, ticket, typed)
	if err == nil {
		err = s.store.Redeem(ctx, token.Digest(), s.issuer.Now())
	}
	if err == nil {
		enrolled, err = s.store.Enrolled(ctx, token.Digest(), s.issuer.Now())
	}
	if errors.Is(err, store.ErrNotFound) {
		err = errBadCode
	}
	if err != nil {
		return trust.Token{}, false, err
	}
	return token, enrolled, nil
}

// guess pays before it compares, so that racing guesses cannot pass either bound.
func (s *Service) guess(ctx context.Context, ticket, typed string) error {
	code, ok := digits(typed)
	if !ok {
		return errBadCode
	}
	stored, err := s.store.Guess(ctx, s.tokenOf(ticket).Digest(), s.issuer.Now())
	if err != nil {
		return err
	}
	if err := s.spend(ctx, s.wrongCodesFor(stored.Mailbox)); err != nil {
		return err
	}
	if given := s.codeDigest(ticket, code); subtle.ConstantTimeCompare(given[:], stored.Code[:]) != 1 {
		return errBadCode
	}
	return s.store.RefundAllowance(ctx, s.wrongCodesFor(stored.Mailbox))
}

// digits reads a code in any script's digits, and forgives spaces, dashes and direction marks.
func digits(typed string) (code string, ok bool) {
	for _, r := range typed {
		switch {
		case unicode.IsDigit(r):
			first := r // Unicode keeps digits in runs of ten, from zero.
			for unicode.IsDigit(first - 1) {
				first--
			}
			code += string('0' + (r-first)%10)
		case !unicode.IsSpace(r) && !unicode.In(r, unicode.Pd, unicode.Cf):
			return "", false
		}
	}
	return code, len(code) == codeDigits
}
