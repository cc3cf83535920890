package main

import (
	"fmt"
	"os"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/hal/durable"
	"github.com/spotr-project/spotr/provision/internal/registry"
)

// output is the flags of a command that writes a spotr.toml.
type output struct {
	Out   string `required:"" placeholder:"spotr.toml" help:"Where to write the device's settings and one-time token."`
	Force bool   `help:"Overwrite --out, and lose any token in it."`
}

// receive runs a change that makes a token. The change and the file happen
// together or not at all.
func (o output) receive(change func(registry.Deliver) error) error {
	written := false
	err := change(func(file setup.File) error {
		err := o.checkVacant()
		if err == nil {
			err = durable.WriteFile(o.Out, file.Encode())
		}
		written = err == nil
		return err
	})
	switch {
	case err == nil:
		fmt.Fprintf(os.Stderr, "Wrote %s. It holds a one-time token: keep it private until the device has enrolled.\n", o.Out)
	case written:
		_ = os.Remove(o.Out) // Its token was never stored.
	}
	return err
}

// checkVacant lets an empty file be replaced, such as mktemp makes.
func (o output) checkVacant() error {
	info, err := os.Lstat(o.Out)
	switch {
	case os.IsNotExist(err):
		return nil
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not an ordinary file: give --out the name of a new file", o.Out)
	case info.Size() > 0 && !o.Force:
		return fmt.Errorf("%s exists, and may hold another device's token: choose another --out, or add --force", o.Out)
	}
	return nil
}
