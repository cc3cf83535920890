// Package guest is a guest's side of Spotr: enrolling with a provider, keeping a
// profile, and checking in at venues.
//
//	g := guest.New(guest.Dir(path), guest.Options{})
//	code, err := g.RecoveryCode() // show it to the person
//	err = g.Enroll(ctx, invite)
//	err = g.SetProfile(schema.Profile{"age": "34"})
//	request, err := g.Look(ctx, address) // show it to the person
//	result, err := g.CheckIn(ctx, address, request.Consent())
//
// Where a venue has a perk, a check-in also earns a punch, and [Guest.Punch] takes the
// punch alone. [Guest.PunchCards] and [Guest.Visits] list what the guest has collected.
//
// The profile leaves the device only inside a ballot. A venue's address is HOST:PORT,
// or https://HOST[:PORT] to use its certificate, as a browser must. Built for js/wasm,
// the package uses the browser's fetch and WebSocket.
//
// State goes to a [Dir], a [Memory] or your own [Storage]. A [Guest] is safe for
// concurrent use, and [Options] replaces its clock and dialers. Call [Guest.Renew] now
// and then, away from venues.
//
// Tell failures apart with errors.Is and [ErrAlreadyCounted], [ErrTooSlow],
// [ErrNoVenue] and the like. A [Consent] covers the terms and the answers that were
// shown: if either changes, [Guest.CheckIn] returns [ErrTermsChanged]. Without
// Consent.AllowPaper, a venue of the paper suite gives [ErrPaperSuite].
//
// [Find] returns the venues nearby. FindCollectors, LookSnapshot and JoinSnapshot serve
// snapshots. None of these is in the js/wasm build.
package guest

import (
	"errors"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/session"
)

// Why an enrolment or a check-in failed, for errors.Is. A venue's other refusals
// are a *session.Refusal, and a provider's an *api.Error.
var (
	// ErrNotEnrolled means that Enroll or Restore must come first.
	ErrNotEnrolled = errors.New("not enrolled yet")
	// ErrDamaged means that the Storage holds something other than a guest's state.
	// It is left as it is.
	ErrDamaged = errors.New("the guest's saved state is damaged")
	// ErrNoProvider means that no answer came from the provider.
	ErrNoProvider = errors.New("cannot reach the provider")
	// ErrNoVenue means that nothing answered at the venue's address.
	ErrNoVenue = errors.New("cannot reach the venue")
	// ErrNotGenuine means that the provider does not vouch for what answered.
	ErrNotGenuine = errors.New("the venue is not genuine")
	// ErrSmallGroup means that the venue's k is below the guest's minimum.
	ErrSmallGroup = errors.New("the venue's groups are too small")
	// ErrWeakLevel means that a venue's or a snapshot's level is below the guest's floor.
	ErrWeakLevel = errors.New("the answers would be less private than this guest accepts")
	// ErrPassWithheld means that the provider answered, but left out a pass that is due.
	// Fetching it only when it is needed would tell the provider when the guest is at a venue.
	ErrPassWithheld = errors.New("the provider withheld a pass")
	// ErrPaperSuite means that the consent lacks AllowPaper.
	ErrPaperSuite = errors.New("this venue uses the paper suite, which lets it read each guest's own answers once the group is full")
	// ErrTermsChanged means that the venue's questions, or the profile's answers,
	// are no longer those that were consented to. Look again.
	ErrTermsChanged = errors.New("the terms have changed")
	// ErrAlreadyCounted means that the venue has this guest, today or in its
	// open cycle, or may have: on an earlier day it took a ballot and gave no receipt.
	// A guest who asked for today's punch alone gets it too.
	ErrAlreadyCounted error = session.AlreadyCounted
	// ErrTooSlow means that no round of Spoter was in time. Nothing was spent.
	ErrTooSlow error = session.TooSlow
	// ErrPassExpired means that there is no pass for today, and none could be had.
	ErrPassExpired error = session.PassExpired
)

// A Guest is one person. All that it must remember is in its Storage, and it is
// safe for concurrent use.
type Guest struct {
	storage Storage
	options Options
	checked *checkedPass
}

// New returns the guest whose state is in storage.
func New(storage Storage, options Options) *Guest {
	if options.Now == nil {
		options.Now = time.Now
	}
	return &Guest{storage: storage, options: options, checked: new(checkedPass)}
}
