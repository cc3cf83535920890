package share

import (
	_ "embed"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"text/template"

	"github.com/spotr-project/spotr/hal/radio"
)

const (
	// What all guests together may send and receive, in bits a second. The sum is about
	// half of what one 802.11n stream carries on a clear channel.
	downRate, upRate = 16_000_000, 4_000_000
	// maxFlows bounds one guest's connections.
	maxFlows = 1024
	// The hotspot's queue, and the class in it for guests' traffic.
	queueHandle, guestClass = 1, 1

	noRules = "flush chain inet spotr forward\n"
)

//go:embed rules.nft
var rulesText string

var rulesTemplate = template.Must(template.New("rules").Parse(rulesText))

// rules returns the nftables script for a network. Only numbers and addresses enter it.
func rules(hotspot netip.Prefix, n network) string {
	var script strings.Builder
	err := rulesTemplate.Execute(&script, struct {
		Link, Class          string
		Hotspot              netip.Prefix
		Closed               []netip.Prefix
		Ways                 []way
		Lease, Flows, UpRate int
	}{
		radio.HotspotLink, fmt.Sprintf("%x:%x", queueHandle, guestClass), hotspot, slices.Concat(special, n.venue), n.ways,
		int(lease.Seconds()), maxFlows, upRate / 8,
	})
	if err != nil {
		panic(err) // The template is fixed, and a Builder takes all.
	}
	return script.String()
}
