// Package setup defines spotr.toml, the file that the provider writes for a
// venue and that an installer copies to the appliance.
package setup

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/spotr-project/spotr/appliance/protocol/typed"
)

const (
	// Version is the newest version of the format that this package reads.
	Version = 1
	// MaxSize bounds the file, in bytes.
	MaxSize = typed.MaxTOML
)

const defaultLimitMS, minLimitMS, maxLimitMS = 12, 1, 100

// A File holds a venue's settings. A zero Version or limit stands for the
// default. Printing or logging a File leaves out its secrets.
type File struct {
	Version     int     `toml:"version"`
	Name        string  `toml:"name"`         // names the hotspot; guests see the name on the card
	Provider    string  `toml:"provider"`     // an https URL with no trailing slash
	ProviderKey string  `toml:"provider_key"` // pins the provider; opaque to this package
	Token       string  `toml:"token"`        // a secret that enrols one device; may be empty once used
	Country     string  `toml:"country"`      // ISO 3166 code; without it, the radio keeps to what is legal everywhere
	Uplink      Uplink  `toml:"uplink"`
	Hotspot     Hotspot `toml:"hotspot"`
	LEDs        LEDs    `toml:"leds"`
	Spoter      Spoter  `toml:"spoter"`
}

// Spoter holds the settings of the timed presence check.
type Spoter struct {
	LimitMS int `toml:"limit_ms"`
}

// SpoterLimit returns the longest round trip that counts as present.
func (f File) SpoterLimit() time.Duration {
	return time.Duration(cmp.Or(f.Spoter.LimitMS, defaultLimitMS)) * time.Millisecond
}

// Parse reads spotr.toml as [typed.TOML] does, and fills in defaults. Its
// errors repeat no text value.
func Parse(data []byte) (File, error) {
	f := File{Version: Version, Spoter: Spoter{LimitMS: defaultLimitMS}}
	err := typed.TOML(data, &f)
	// The version explains whatever else is wrong with a newer file.
	if f.Version > Version {
		return File{}, fmt.Errorf("the file is version %d, but this Spotr reads only version %d; update the appliance", f.Version, Version)
	}
	if err != nil {
		return File{}, err
	}
	f.Provider = strings.TrimRightFunc(trim(f.Provider), func(r rune) bool { return r == '/' || invisible(r) })
	f.ProviderKey, f.Token = trim(f.ProviderKey), trim(f.Token)
	if isUsed(f.Token) {
		f.Token = ""
	}
	f.tidyHardware()
	if err := cmp.Or(f.check(), f.CheckHardware()); err != nil {
		return File{}, err
	}
	return f, nil
}

func (f File) check() error {
	const again = "copy it again from the file that the provider gave you"
	if f.Version < 1 {
		return fmt.Errorf("version %d does not exist; write version = %d", f.Version, Version)
	}
	if f.Provider == "" {
		return errors.New("provider is missing; " + again)
	}
	if err := checkProvider(f.Provider); err != nil {
		return err
	}
	if f.ProviderKey == "" {
		return errors.New("provider_key is missing; " + again)
	}
	if strings.ContainsFunc(f.ProviderKey, invisible) {
		return errors.New("provider_key contains a space or an invisible character; " + again)
	}
	if strings.ContainsFunc(f.Token, invisible) {
		return errors.New("token contains a space or an invisible character; " + again)
	}
	if ms := f.Spoter.LimitMS; ms < minLimitMS || ms > maxLimitMS {
		return fmt.Errorf("spoter.limit_ms is %d; choose %d to %d milliseconds", ms, minLimitMS, maxLimitMS)
	}
	return nil
}

func checkProvider(address string) error {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "https" || u.Hostname() == "" || strings.ContainsFunc(address, invisible) {
		return errors.New("provider is not an https address; write it like https://spotr.example.com:8443")
	}
	if u.User != nil || strings.ContainsAny(address, "?#") {
		return errors.New(`provider must have no user name, password, "?" or "#"`)
	}
	if port := u.Port(); port != "" {
		if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
			return errors.New("provider has a port that is not from 1 to 65535")
		}
	}
	return nil
}

func invisible(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Cf, unicode.Z) }

func trim(s string) string { return strings.TrimFunc(s, invisible) }
