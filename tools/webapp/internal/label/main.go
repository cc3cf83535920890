//go:build js

// Label is the app's second module. It works out a safety label, and is fetched only
// for that screen. It has no storage and no network: the worker saves what it returns.
package main

import (
	"bytes"
	"syscall/js"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/internal/isafe/visits"
	"github.com/spotr-project/spotr/tools/internal/jsvalue"
)

func main() {
	js.Global().Get("spotrHost").Call("labelReady", js.FuncOf(func(_ js.Value, args []js.Value) any {
		value, err := label(jsvalue.Bytes(args[0]), jsvalue.Bytes(args[1]))
		if err != nil {
			return map[string]any{"failure": map[string]any{"code": "other", "detail": err.Error()}}
		}
		return map[string]any{"value": value}
	}))
	select {}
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
		"city": index.Name, "band": safety.BandOf(person.Label).Name, "caveat": safety.Caveat,
		"entries": map[string]any{schema.SafetyEntry: entry},
	}, nil
}
