//go:build js

// Wasm is the guest library as the app's worker runs it. The worker sets
// spotrHost before it starts, and is handed the methods through ready.
package main

import (
	"context"
	"syscall/js"
	"time"

	"github.com/spotr-project/spotr/tools/guest"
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
	host.Call("ready", call)
	select {}
}
