package cli

import (
	"cmp"
	"fmt"
)

type proxyCommand struct {
	Address string `arg:"" optional:"" help:"Such as socks5://127.0.0.1:9050 for Tor, or none. With nothing, shows the setting."`
}

func (c proxyCommand) Run(t *terminal) error {
	g, err := t.guest()
	if err != nil {
		return err
	}
	switch c.Address {
	case "":
	case "none":
		err = g.SetProxy("")
	default:
		err = g.SetProxy(c.Address)
	}
	if err != nil {
		return err
	}
	address, err := g.Proxy()
	if err == nil {
		fmt.Fprintln(t.out, cmp.Or(address, "none"))
	}
	return err
}
