//go:build js

// Label is the app's second module, which is fetched at its first use. It works out a safety
// label, and reads QR codes where the browser cannot. It has no storage and no network: the
// worker saves what it returns.
package main

import (
	"bytes"
	"image"
	"slices"
	"syscall/js"

	qr "github.com/piglig/go-qr"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/internal/isafe/visits"
	"github.com/spotr-project/spotr/tools/internal/jsvalue"
)

func main() {
	js.Global().Get("spotrHost").Call("extrasReady", js.FuncOf(func(_ js.Value, args []js.Value) any {
		value, err := label(jsvalue.Bytes(args[0]), jsvalue.Bytes(args[1]))
		if err != nil {
			return map[string]any{"failure": map[string]any{"code": "bad-files", "detail": err.Error()}}
		}
		return map[string]any{"value": value}
	}), js.FuncOf(func(_ js.Value, args []js.Value) any { return scan(args[0]) }))
	select {}
}

// scan returns the text of the QR code in an ImageData. Most frames hold none, which is no error.
func scan(frame js.Value) string {
	width, height := frame.Get("width").Int(), frame.Get("height").Int()
	text, _ := qr.Decode(&image.RGBA{Pix: jsvalue.Bytes(frame.Get("data")), Stride: 4 * width, Rect: image.Rect(0, 0, width, height)})
	return text
}

// label returns the Label of types.d.ts, in the form that js.ValueOf takes.
func label(indexFile, visitsFile []byte) (map[string]any, error) {
	found, _, err := visits.Read(bytes.NewReader(visitsFile))
	if err != nil {
		return nil, err
	}
	index, err := safety.ParseIndex(indexFile)
	if err != nil {
		return nil, err
	}
	person, entry, err := visits.Label(safety.NewCity(index), found)
	if err != nil {
		return nil, err
	}
	return map[string]any{
		"figure": safety.Figure(person.Label), "placed": person.Placed, "outside": person.Outside,
		"city": index.Name, "band": slices.Index(safety.Bands(), safety.BandOf(person.Label)),
		"entries": map[string]any{schema.SafetyEntry: entry},
	}, nil
}
