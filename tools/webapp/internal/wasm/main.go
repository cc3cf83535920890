//go:build js

// Wasm is the guest library as the app's worker runs it. The worker sets
// spotrHost before it starts, and is handed the methods through ready.
package main

import (
	"context"
	"image"
	"syscall/js"
	"time"

	qr "github.com/piglig/go-qr"

	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/jsvalue"
	"github.com/spotr-project/spotr/tools/webapp/internal/core"
)

func main() {
	host := js.Global().Get("spotrHost")
	app := core.New(storage{host}, guest.Options{Now: time.Now}, js.Global().Get("location").Get("host").String())
	methods := app.Methods()
	call := js.FuncOf(func(_ js.Value, args []js.Value) any {
		method, argument, done := methods[args[0].String()], []byte(args[1].String()), args[2]
		go func() { done.Invoke(string(method(context.Background(), argument))) }()
		return nil
	})
	scan := js.FuncOf(func(_ js.Value, args []js.Value) any {
		frame := args[0]
		width, height := frame.Get("width").Int(), frame.Get("height").Int()
		// Most frames hold no code, which is no error.
		text, _ := qr.Decode(&image.RGBA{Pix: jsvalue.Bytes(frame.Get("data")), Stride: 4 * width, Rect: image.Rect(0, 0, width, height)})
		return text
	})
	host.Call("ready", call, scan)
	select {}
}
