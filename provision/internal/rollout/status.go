package rollout

import (
	"context"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// A Status is how a bundle is doing. Its counts are of unrevoked devices.
type Status struct {
	store.Bundle
	// Fits counts the devices of the bundle's compatible.
	Fits, Running, Refused, RolledBack int
	Failures                           []store.UpdateFailures
}

// List returns the bundles, newest first, and every version that the fleet runs.
func (s *Service) List(ctx context.Context) ([]Status, []store.Firmware, error) {
	bundles, err := s.Store.Bundles(ctx)
	if err != nil {
		return nil, nil, err
	}
	fleet, err := s.Store.Firmwares(ctx)
	if err != nil {
		return nil, nil, err
	}
	list := make([]Status, len(bundles))
	for i, b := range bundles {
		failures, err := s.Store.UpdateFailures(ctx, b.ID)
		if err != nil {
			return nil, nil, err
		}
		list[i] = statusOf(b, fleet, failures)
	}
	return list, fleet, nil
}

func statusOf(b store.Bundle, fleet []store.Firmware, failures []store.UpdateFailures) Status {
	status := Status{Bundle: b, Failures: failures}
	for _, f := range fleet {
		if f.Compatible != b.Compatible {
			continue
		}
		if status.Fits += f.Devices; f.Version == b.Version {
			status.Running = f.Devices
		}
	}
	for _, f := range failures {
		if f.Outcome == api.UpdateRolledBack {
			status.RolledBack += f.Devices
		} else {
			status.Refused += f.Devices
		}
	}
	return status
}
