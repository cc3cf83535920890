package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/hal/durable"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/sdimage"
)

// output is the flags of a command that writes a device's settings.
type output struct {
	Out   string  `required:"" placeholder:"spotr.toml" help:"Where to write the device's settings and one-time token, or with --image the venue's image."`
	Image *string `placeholder:"spotr-arm64.img.xz" help:"Write the settings into a copy of this .img or .img.xz. If --out ends in .toml, write that file, and the copy beside it."`
	Force bool    `help:"Overwrite --out, and lose any token in it."`
	radio
}

// A target is a file that gets the settings.
type target struct {
	path  string
	write func(settings []byte) error
}

// receive runs a change that makes a token. The change and the files happen
// together or not at all. The slow work comes before the change, which holds
// the database's write lock.
func (o output) receive(ctx context.Context, change func(registry.Deliver) error) error {
	plain, image, err := o.paths()
	if err != nil {
		return err
	}
	if err := o.checkVacant(plain, image); err != nil {
		return err
	}
	radio, err := o.settings(ctx)
	if err != nil {
		return err
	}
	var targets []target
	if image != "" {
		fmt.Fprintf(os.Stderr, "Reading %s.\n", *o.Image)
		copied, err := sdimage.Prepare(ctx, *o.Image, image)
		if err != nil {
			return err
		}
		defer copied.Close()
		targets = append(targets, target{image, copied.Finish})
	}
	if plain != "" {
		targets = append(targets, target{plain, func(settings []byte) error { return durable.WriteFile(plain, settings) }})
	}
	var written []string
	err = change(func(file setup.File) error {
		if err := o.checkVacant(plain, image); err != nil {
			return err
		}
		file.Uplink = radio.Uplink
		for _, t := range targets {
			if err := t.write(file.Encode()); err != nil {
				return err
			}
			written = append(written, t.path)
		}
		return nil
	})
	for _, path := range written {
		if err != nil {
			_ = os.Remove(path) // Its token was never stored.
			continue
		}
		fmt.Fprintf(os.Stderr, "Wrote %s. It holds a one-time token: keep it private until the device has enrolled.\n", path)
	}
	return err
}

// paths names the settings file and the image to write. One may be empty.
func (o output) paths() (plain, image string, err error) {
	ending := filepath.Ext(o.Out)
	switch kind := strings.ToLower(ending); {
	case o.Out == "":
		return "", "", errors.New("--out must name a file")
	case o.Image == nil && kind == ".img":
		return "", "", fmt.Errorf("%s is an image's name: add --image with the image to copy, or use --out spotr.toml", o.Out)
	case o.Image == nil:
		return o.Out, "", nil
	case *o.Image == "":
		return "", "", errors.New("--image must name a Spotr image")
	case kind == ".xz", kind == ".gz", kind == ".zip":
		return "", "", fmt.Errorf("%s is a compressed file's name, but the copy is not compressed: end --out in .img", o.Out)
	case kind == ".toml" && o.Out != *o.Image:
		return o.Out, strings.TrimSuffix(o.Out, ending) + "-venue.img", nil
	}
	return "", o.Out, nil
}

// checkVacant lets an empty file be replaced, such as mktemp makes.
func (o output) checkVacant(paths ...string) error {
	for _, path := range paths {
		info, err := os.Lstat(path)
		switch {
		case path == "", os.IsNotExist(err):
		case err != nil:
			return err
		case !info.Mode().IsRegular():
			return fmt.Errorf("%s is not an ordinary file: give --out the name of a new file", path)
		case info.Size() > 0 && !o.Force:
			return fmt.Errorf("%s exists, and may hold another device's token: choose another --out, or add --force", path)
		}
	}
	return nil
}
