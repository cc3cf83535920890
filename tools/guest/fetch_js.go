package guest

import (
	"context"
	"errors"
	"fmt"
	"syscall/js"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/tools/internal/jsvalue"
)

// Options may be left zero.
type Options struct {
	// Now is the guest's clock.
	Now func() time.Time
	// NeverRenew keeps Look and CheckIn from fetching a missing pass, which tells the
	// provider when the guest is at a venue. They return ErrPassExpired instead.
	NeverRenew bool
}

// provider is, in a browser, whoever served this code. The browser checks its
// certificate; cards and records are still checked against the pinned key.
func (*Guest) provider(_ account, proxy string) (providerConn, error) {
	if proxy != "" {
		return nil, errors.New("a page cannot choose a proxy: set it in the browser")
	}
	return origin{}, nil
}

type origin struct{}

func (origin) Post(ctx context.Context, path string, body []byte) (int, []byte, error) {
	status, response, err := fetch(ctx, path, api.MaxResponse, body)
	if err != nil {
		err = fmt.Errorf("%w: %w", ErrNoProvider, err)
	}
	return status, response, err
}

func (origin) Close() {}

func (*Guest) download(ctx context.Context, target string, limit int) (int, []byte, error) {
	return fetch(ctx, target, limit, nil)
}

// fetch posts the body, if there is one. It sends no cookie or referrer, follows no
// redirect, and leaves nothing in the cache for a venue to know the guest by.
func fetch(ctx context.Context, target string, limit int, body []byte) (status int, data []byte, _ error) {
	abort := js.Global().Get("AbortController").New()
	defer abort.Call("abort")
	request := map[string]any{
		"credentials": "omit", "referrerPolicy": "no-referrer", "redirect": "error", "cache": "no-store", "signal": abort.Get("signal"),
	}
	if body != nil {
		request["method"], request["body"] = "POST", jsvalue.Array(body)
		request["headers"] = map[string]any{"Content-Type": api.ContentType}
	}
	response, err := jsvalue.Await(ctx, js.Global().Call("fetch", target, request))
	if err != nil {
		return 0, nil, err
	}
	status = response.Get("status").Int()
	if response.Get("body").IsNull() {
		return status, nil, nil
	}
	for reader := response.Get("body").Call("getReader"); len(data) <= limit; {
		chunk, err := jsvalue.Await(ctx, reader.Call("read"))
		if err != nil || chunk.Get("done").Bool() {
			return status, data, err
		}
		data = append(data, jsvalue.Bytes(chunk.Get("value"))...)
	}
	return 0, nil, errTooLarge
}
