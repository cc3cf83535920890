package main

import (
	"context"
	"fmt"
	"net"
	"os"

	"github.com/spotr-project/spotr/provision/internal/instance"
)

type initCommand struct {
	directory
	URL string `required:"" placeholder:"https://HOST:PORT" help:"Where guests and devices will reach the provider."`
}

func (c *initCommand) Run(ctx context.Context) error {
	if err := instance.Init(ctx, c.Dir, c.URL); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "Made a provider in %s. Back that directory up: its keys cannot be replaced.\n", c.Dir)
	return nil
}

type serveCommand struct {
	directory
	Listen string `required:"" placeholder:"HOST:PORT" help:"The address to listen on. Port 0 picks a free one."`
}

func (c *serveCommand) Run(ctx context.Context) error {
	return c.with(ctx, func(p *instance.Instance) error {
		listener, err := net.Listen("tcp", c.Listen)
		if err != nil {
			return fmt.Errorf("%w: try another --listen HOST:PORT", err)
		}
		fmt.Fprintf(os.Stderr, "listening on %s for %s\n", listener.Addr(), p.URL)
		return p.Server.Serve(ctx, listener)
	})
}

type keyCommand struct{ directory }

func (c *keyCommand) Run(ctx context.Context) error {
	return c.with(ctx, func(p *instance.Instance) error { return result(p.Keys.Anchor.String()) })
}
