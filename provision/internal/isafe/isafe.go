// Package isafe publishes cities' safety indexes and venues' labels. Anyone may
// read them, but only by the whole city or the coarse cell, so that a request names
// no place.
//
// The log and the metrics never hold the cell or the city asked for. A venue of
// the fleet is listed once it has a place, a public page, and a label that
// package label lets the public see.
package isafe

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/provision/internal/store"
)

// MaxGzipped bounds what a guest has to download for one city, in bytes.
const MaxGzipped = 32 << 20

// A Service needs all its fields.
type Service struct {
	Store *store.Store
	Now   func() time.Time
	Log   *slog.Logger
}

var cityName = regexp.MustCompile(`^[a-z0-9][a-z0-9-]{0,39}$`)

// CheckName refuses what cannot be a city's name in a URL.
func CheckName(name string) error {
	if !cityName.MatchString(name) {
		return fmt.Errorf("%.50q cannot name a city: use up to 40 of a-z, 0-9 and -, like new-york", name)
	}
	return nil
}

// Publish replaces a city's index, its listing or both, at once. A nil part is kept.
func (s *Service) Publish(ctx context.Context, actor, name string, ix *safety.Index, l *safety.Listing) (err error) {
	if err := CheckName(name); err != nil {
		return err
	}
	edition, parts := store.Edition{Name: name, Listing: l}, []string(nil)
	if ix != nil {
		if edition.Gzipped, err = pack(ix, MaxGzipped); err != nil {
			return err
		}
		if edition.Title = strings.TrimSpace(ix.Name); edition.Title == "" {
			edition.Title = name
		}
		parts = append(parts, fmt.Sprintf("index (blocks: %d)", len(ix.Blocks)))
	}
	if l != nil {
		if err := l.Validate(); err != nil {
			return err
		}
		parts = append(parts, fmt.Sprintf("listing (venues: %d)", len(l.Venues)))
	}
	if parts == nil {
		return errors.New("there is nothing to publish: give an index or a listing")
	}
	action := store.Action{Actor: actor, Verb: "isafe publish", Detail: name + ": " + strings.Join(parts, ", ")}
	return s.Store.Audited(s.Now(), action).PublishCity(ctx, edition, s.Now())
}

// pack returns the index's file, gzipped, if guests will be able to read it.
func pack(ix *safety.Index, limit int) ([]byte, error) {
	file, err := ix.Encode()
	if err != nil {
		return nil, fmt.Errorf("the safety index cannot be written: %w", err)
	}
	if _, err := safety.ParseIndex(file); err != nil {
		return nil, err
	}
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(file) // A buffer takes everything.
	_ = w.Close()
	if packed.Len() > limit {
		return nil, fmt.Errorf("the safety index is over the limit of %d MiB gzipped: build it from fewer or simpler polygons", limit>>20)
	}
	return packed.Bytes(), nil
}

// Remove deletes a city's index and listing.
func (s *Service) Remove(ctx context.Context, actor, name string) error {
	if err := CheckName(name); err != nil {
		return err
	}
	err := s.Store.Audited(s.Now(), store.Action{Actor: actor, Verb: "isafe remove", Detail: name}).RemoveCity(ctx, name)
	if errors.Is(err, store.ErrNotFound) {
		return fmt.Errorf("nothing is published as %s: see spotr-provider isafe list", name)
	}
	return err
}
