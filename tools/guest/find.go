//go:build !js

package guest

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spotr-project/spotr/hal/mdns"
)

const (
	venueService = "_spotr._tcp"
	findTimeout  = 5 * time.Second
)

// ErrNoneFound means that no venue answered Find.
var ErrNoneFound = errors.New("found no venue on this network")

// A Sighting is something nearby that says it is a venue. Only Look and CheckIn
// show whether it is one.
type Sighting struct {
	// Host is the device's name, such as "spotr-1a2b3c.local".
	Host string
	// Address is its IP:PORT, on a link that this machine is on.
	Address string
}

// Find looks for venues by mDNS, on loopback and every network that this
// machine is on. It returns at least one, soon after the first answers, or
// gives up with ErrNoneFound after 5 s.
func Find(ctx context.Context) ([]Sighting, error) {
	limited, cancel := context.WithTimeout(ctx, findTimeout)
	defer cancel()
	services, err := mdns.Browse(limited, venueService)
	switch {
	case len(services) == 0 && ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, fmt.Errorf("%w: %w", ErrNoneFound, err)
	case len(services) == 0:
		return nil, ErrNoneFound
	}
	sightings := make([]Sighting, len(services))
	for i, s := range services {
		sightings[i] = Sighting{Host: s.Name + ".local", Address: s.Address.String()}
	}
	return sightings, nil
}
