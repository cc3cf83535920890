package world

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// ErrLost is what an Edit returns to drop the connection with no answer.
var ErrLost = errors.New("the reply was lost")

// An Edit gets a request that the provider has carried out, and may change the
// response. If it returns an *api.Error the caller gets that instead, and for
// any other error nothing. It does not run on the test's goroutine.
type Edit[Request, Response any] func(Request, *Response) error

// An Interception is safe for concurrent use.
type Interception[Request, Response any] struct {
	route api.Route[Request, Response]

	mu       sync.Mutex
	edit     Edit[Request, Response]
	requests []Request
}

// Intercept has the provider's answers on one route go through edit, which may
// be nil. The first use drops the provider's connections.
func Intercept[Request, Response any](p *Provider, route api.Route[Request, Response], edit Edit[Request, Response]) *Interception[Request, Response] {
	p.w.t.Helper()
	i := &Interception[Request, Response]{route: route, edit: edit}
	p.inFront().route(route.Path, i.answer)
	return i
}

// Requests returns all that came, whether the provider took them or not.
func (i *Interception[Request, Response]) Requests() []Request {
	i.mu.Lock()
	defer i.mu.Unlock()
	return slices.Clone(i.requests)
}

// Mend lets answers through unchanged from now on.
func (i *Interception[Request, Response]) Mend() {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.edit = nil
}

func (i *Interception[Request, Response]) answer(ctx context.Context, provider api.Transport, body []byte) (int, []byte, error) {
	request, err := wire.DecodeExtensible[Request](body)
	if err != nil {
		return 0, nil, err
	}
	i.mu.Lock()
	i.requests = append(i.requests, request)
	edit := i.edit
	i.mu.Unlock()
	response, err := i.route.Call(ctx, provider, request)
	if err == nil && edit != nil {
		err = edit(request, &response)
	}
	if refusal, ok := errors.AsType[*api.Error](err); ok {
		return http.StatusForbidden, wire.Encode(*refusal), nil
	}
	return http.StatusOK, wire.Encode(response), err
}

// LoseReplies has the provider carry out every request on a route, and the
// caller never hear of it.
func LoseReplies[Request, Response any](p *Provider, route api.Route[Request, Response]) *Interception[Request, Response] {
	p.w.t.Helper()
	return Intercept(p, route, func(Request, *Response) error { return ErrLost })
}

// EditCards has the provider change each card for new cycles before it signs it.
func (p *Provider) EditCards(edit func(*card.Card)) *Interception[api.SyncRequest, api.SyncResponse] {
	p.w.t.Helper()
	key := p.Keys().Signing
	return Intercept(p, api.Sync, func(_ api.SyncRequest, response *api.SyncResponse) error {
		c, err := response.Card.Open(wire.PublicKeyOf(key))
		if err == nil {
			edit(&c)
			response.Card = wire.Sign(key, c)
		}
		return err
	})
}
