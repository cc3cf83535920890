package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/wifi"
)

const passphraseVariable = "SPOTR_WIFI_PASSPHRASE"

// venueFlag says which venue a command is about.
type venueFlag struct {
	At string `placeholder:"HOST:PORT" help:"The venue's address. The default is the one found on your network."`
}

func (f venueFlag) check() error {
	if host, ok := hostOf(f.At); f.At != "" && (!ok || host == "" || strings.Contains(host, "/")) {
		return usageError{fmt.Errorf("--at takes HOST:PORT, such as 127.0.0.1:7420, not %.80q", f.At)}
	}
	return nil
}

// hostOf reports whether address is HOST:PORT with a number for a port. The host may
// be empty.
func hostOf(address string) (host string, ok bool) {
	host, port, err := net.SplitHostPort(address)
	_, portErr := strconv.ParseUint(port, 10, 16)
	return host, err == nil && portErr == nil
}

func (f venueFlag) address(t *terminal) (string, error) {
	if f.At != "" {
		return f.At, f.check()
	}
	return findOne(t.ctx, guest.Find, "venues")
}

// findOne returns the address of what find sees, or lists them if there are several.
func findOne(ctx context.Context, find func(context.Context) ([]guest.Sighting, error), plural string) (string, error) {
	found, err := find(ctx)
	if err != nil {
		return "", err
	}
	if len(found) == 1 {
		return found[0].Address, nil
	}
	var list strings.Builder
	for _, s := range found {
		fmt.Fprintf(&list, "\n  --at %-21s  %s", s.Address, s.Host)
	}
	return "", fmt.Errorf("found %d %s: choose one with --at%s", len(found), plural, &list)
}

// join joins a venue's Wi-Fi, and returns a guest that cannot call its provider
// from there. A pass that the check-in needs is fetched first.
func (t *terminal) join(g *guest.Guest, ssid string) (_ *guest.Guest, leave func(), _ error) {
	home, err := guest.Home()
	if err != nil {
		return nil, nil, err
	}
	if err := needPass(t.ctx, g, pass.MonthOf(time.Now())); err != nil {
		return nil, nil, err
	}
	fmt.Fprintf(t.notes, "Joining %q with a random MAC address.\n", ssid)
	visit, err := wifi.Join(t.ctx, ssid, func() (string, error) {
		if passphrase := os.Getenv(passphraseVariable); passphrase != "" {
			return passphrase, nil
		}
		return t.askSecret("Wi-Fi passphrase: ")
	})
	if err != nil {
		return nil, nil, err
	}
	offline := guest.Options{DialProvider: func(context.Context, string, string) (net.Conn, error) {
		return nil, errors.New("passes are not fetched over a venue's network")
	}}
	return guest.New(home, offline), func() {
		if err := visit.Leave(); err != nil {
			fmt.Fprintf(t.notes, "Warning: could not leave %q (%v). Check your Wi-Fi settings.\n", ssid, err)
		}
	}, nil
}

// needPass fetches the pass for a month if it is missing. Next month's may stay so.
func needPass(ctx context.Context, g *guest.Guest, month pass.Month) error {
	held := func() bool {
		status, err := g.Status()
		return err == nil && slices.Contains(status.Passes, month)
	}
	if held() {
		return nil
	}
	if err := g.Renew(ctx); err != nil && !held() {
		return fmt.Errorf(`you have no pass for %s, so go online and run "spotr renew" before you join: %w`, month, err)
	}
	return nil
}

func (t *terminal) warnOfFactoryMAC(address string) {
	if iface, factory := wifi.FactoryMAC(t.ctx, address); factory {
		fmt.Fprintf(t.notes, "Warning: %s has its factory MAC address, by which a venue can recognise this device at every visit.\n"+
			"To use a random one, run \"spotr checkin --join SSID\".\n", iface)
	}
}
