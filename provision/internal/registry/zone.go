package registry

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

// NoZone is the time zone that takes away the one that a venue has.
const NoZone = "none"

// zoneName keeps out the other files of a machine's zone folder, such as localtime.
var zoneName = regexp.MustCompile(`^[A-Z][A-Za-z0-9_+-]{0,31}(/[A-Z][A-Za-z0-9_+-]{0,31}){0,2}$`)

// Zone reads the name of a time zone, and says when a venue's day begins there.
func Zone(text string, now time.Time) (name string, start pass.DayStart, _ error) {
	const hint = "give the IANA name of the venue's zone, with its capitals, such as America/Los_Angeles or Europe/Berlin"
	name = strings.Join(strings.Fields(text), "_")
	switch {
	case strings.EqualFold(name, NoZone):
		return "", 0, nil
	case strings.EqualFold(name, "local"):
		return "", 0, fmt.Errorf("the time zone %q would be the provider's own, wherever it runs: %s", name, hint)
	case zoneName.MatchString(name) && name != "Factory":
		if zone, err := time.LoadLocation(name); err == nil {
			return name, pass.DayStartIn(zone, now), nil
		}
	}
	return "", 0, fmt.Errorf("unknown time zone %.40q: %s", text, hint)
}
