package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/appliance/protocol/typed"
	"github.com/spotr-project/spotr/provision/internal/staff"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// radio is the flags for a device's Wi-Fi. The uplink's go to the device alone.
type radio struct {
	Country              string `placeholder:"US" help:"The country whose radio rules apply."`
	SSID                 string `name:"ssid" placeholder:"NAME" help:"The hotspot's name. The default is Spotr and the venue's name."`
	UplinkSSID           string `name:"uplink-ssid" placeholder:"NAME" help:"The venue's own Wi-Fi, for a device with no Ethernet."`
	UplinkPassphraseFile string `placeholder:"FILE" help:"A file with that Wi-Fi's passphrase. With -, read it from stdin, or ask for it."`
}

// kept returns what the provider stores.
func (r radio) kept() store.Radio { return store.Radio{Country: r.Country, SSID: r.SSID} }

// settings returns a File with only the uplink set.
func (r radio) settings(ctx context.Context) (f setup.File, err error) {
	if _, err := staff.CheckRadio(r.kept()); err != nil {
		return f, err
	}
	f.Uplink.SSID = r.UplinkSSID
	if r.UplinkPassphraseFile != "" {
		if r.UplinkSSID == "" {
			return f, errors.New("--uplink-passphrase-file needs --uplink-ssid")
		}
		if f.Uplink.Passphrase, err = readPassphrase(ctx, r.UplinkPassphraseFile); err != nil {
			return f, fmt.Errorf("--uplink-passphrase-file: %w", err)
		}
	}
	return f, f.CheckHardware()
}

// readPassphrase keeps spaces, which a passphrase may begin or end with. Its
// errors leave out the path, in case that is the passphrase itself.
func readPassphrase(ctx context.Context, path string) (string, error) {
	data, err := readSecret(ctx, path)
	if cause, ok := errors.AsType[*os.PathError](err); ok {
		return "", fmt.Errorf("%w: give the name of a file that holds the passphrase, or - to type it", cause.Err)
	}
	if err != nil {
		return "", err
	}
	text, err := typed.Text(data)
	if err != nil {
		return "", err
	}
	passphrase := strings.Trim(text, "\n")
	if passphrase == "" || strings.Contains(passphrase, "\n") {
		return "", errors.New("it must hold the passphrase alone, on one line; for an open network, leave the flag out")
	}
	return passphrase, nil
}

func readSecret(ctx context.Context, path string) ([]byte, error) {
	const enough = 1 << 10 // to tell that a passphrase is too long
	in := os.Stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		in = file
	}
	read := func() ([]byte, error) { return io.ReadAll(io.LimitReader(in, enough)) }
	fd := int(in.Fd())
	if state, err := term.GetState(fd); err == nil {
		fmt.Fprint(os.Stderr, "Wi-Fi passphrase: ")
		defer fmt.Fprintln(os.Stderr)
		defer func() { _ = term.Restore(fd, state) }() // An interrupt would leave echo off.
		read = func() ([]byte, error) { return term.ReadPassword(fd) }
	}
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
