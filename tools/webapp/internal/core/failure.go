package core

import (
	"context"
	"errors"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/guest"
)

// A Failure has a code, which picks the words and the next step in failures.js,
// and the error's own text.
type Failure struct {
	Code   string `json:"code"`
	Detail string `json:"detail"`
}

// A coded error names its own Failure.
type coded struct {
	code string
	error
}

var causes = []struct {
	err  error
	code string
}{
	{guest.ErrDamaged, "damaged"},
	{guest.ErrAlreadyCounted, "already-counted"},
	{guest.ErrTooSlow, "too-slow"},
	{guest.ErrPassExpired, "pass-expired"},
	{guest.ErrPassWithheld, "pass-withheld"},
	{wire.ErrVersion, "outdated"},
	{guest.ErrNotGenuine, "not-genuine"},
	{guest.ErrNoVenue, "no-venue"},
	{guest.ErrSmallGroup, "small-group"},
	{guest.ErrWeakLevel, "weak-level"},
	{guest.ErrTermsChanged, "terms-changed"},
	{guest.ErrNoProvider, "no-provider"},
	{session.WrongDay, "wrong-day"},
	{card.ErrExpired, "wrong-day"},
	{session.Busy, "busy"},
	{session.TimedOut, "busy"},
	{context.DeadlineExceeded, "busy"},
	{session.NotReady, "not-ready"},
	{session.NoProvider, "not-ready"},
	{api.BadToken, "bad-invite"},
	{api.Conflict, "has-account"},
	{api.Unavailable, "unavailable"},
	{api.Unknown, "no-account"},
}

func failureOf(err error) *Failure {
	if own, ok := errors.AsType[coded](err); ok {
		return &Failure{own.code, err.Error()}
	}
	// A card's terms are read only once the provider's signature holds, so the venue is not in doubt.
	if errors.Is(err, wire.ErrTooNew) {
		return &Failure{"outdated", strings.TrimPrefix(err.Error(), guest.ErrNotGenuine.Error()+": ")}
	}
	for _, cause := range causes {
		if errors.Is(err, cause.err) {
			return &Failure{cause.code, err.Error()}
		}
	}
	return &Failure{"other", err.Error()}
}
