package rollout

import (
	"context"
	"encoding/binary"
	"errors"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/refusal"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
)

var errNotOffered = refusal.New(api.Forbidden, "this device is not being offered that bundle")

// place is a venue's fixed place in every rollout, from 0 to 99. So raising a share
// only adds venues.
func place(venue card.VenueID) int {
	digest := wire.Hash("rollout", venue[:])
	return int(binary.BigEndian.Uint64(digest[:]) % 100)
}

func offered(c store.Candidate) bool {
	return place(c.Venue) < c.Percent && c.Firmware != c.Update.Version
}

// Offer returns what a device that has just synced should install, or nil.
func (s *Service) Offer(ctx context.Context, caller registry.Caller, compatible string) (*api.Update, error) {
	compatible = wire.Printable(compatible)
	c, err := s.Store.Candidate(ctx, caller.ID())
	if err == nil && c.Compatible != compatible {
		if err = s.Store.SetCompatible(ctx, caller.ID(), compatible); err == nil {
			c, err = s.Store.Candidate(ctx, caller.ID())
		}
	}
	if err != nil || !offered(c) {
		return nil, err
	}
	return &c.Update, nil
}

// Chunk serves a device only for as long as it is offered the bundle.
func (s *Service) Chunk(ctx context.Context, caller registry.Caller, request api.ChunkRequest) (api.Chunk, error) {
	c, err := s.Store.Candidate(ctx, caller.ID())
	switch {
	case err != nil:
		return api.Chunk{}, err
	case !offered(c) || c.Update.Digest != request.Digest:
		return api.Chunk{}, errNotOffered
	case request.Offset < 0 || request.Offset >= c.Update.Size:
		return api.Chunk{}, refusal.New(api.Invalid, "the bundle has %d bytes, so it has no offset %d", c.Update.Size, request.Offset)
	}
	skip := request.Offset % chunkSize
	data, err := s.Store.Chunk(ctx, c.Bundle, request.Offset-skip)
	if errors.Is(err, store.ErrNotFound) {
		err = errNotOffered // It has just been removed.
	}
	return api.Chunk{Data: data[min(int(skip), len(data)):]}, err
}

// Report records why a device does not run a bundle.
func (s *Service) Report(ctx context.Context, caller registry.Caller, f api.UpdateFailure) (api.Empty, error) {
	if f.Outcome != api.UpdateRefused && f.Outcome != api.UpdateRolledBack {
		return api.Empty{}, refusal.New(api.Invalid, "an update's outcome is %s or %s", api.UpdateRefused, api.UpdateRolledBack)
	}
	f.Reason = wire.Printable(f.Reason)
	return api.Empty{}, s.Store.NoteUpdateFailure(ctx, caller.ID(), f)
}
