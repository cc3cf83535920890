package store

import (
	"context"

	"github.com/spotr-project/spotr/appliance/protocol/card"
)

// GiveVenue makes a user one of a venue's owners.
func (s *Store) GiveVenue(ctx context.Context, venue card.VenueID, owner string) error {
	_, err := s.writer.ExecContext(ctx, `INSERT INTO owners (venue, owner) VALUES ($1, $2) ON CONFLICT DO NOTHING`, venue[:], owner)
	return err
}
