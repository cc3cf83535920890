// Command spotr is the guest's program, and the demo.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spotr-project/spotr/tools/internal/cli"
)

// version is set by the linker.
var version = "dev"

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code := cli.Run(ctx, version, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}
