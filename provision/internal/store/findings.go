package store

import (
	"context"
	"fmt"
	"strings"
)

// The codes of the problems that the provider finds by itself.
const (
	TooOld        = "device-too-old"
	NotPublishing = "unpublished"
)

// These are about the venue v, its device d, and a cycle c.
const (
	tooOld = `(d.newest_terms > 0 AND d.newest_terms < v.terms_version)`
	// unpublished is the condition of the index unpublished_cycles. Whoever has a cycle
	// opened can read it, so one that is then abandoned still counts.
	unpublished      = `c.state <> 'published' AND c.batch_digest IS NOT NULL`
	countUnpublished = `(SELECT COUNT(*) FROM cycles c WHERE c.venue = v.id AND ` + unpublished + `)`
	// overdue holds from the second day after such an opening to the thirtieth. It needs
	// $1 to be about now.
	overdue = `EXISTS (SELECT 1 FROM cycles c WHERE c.venue = v.id AND ` + unpublished + `
		AND ($1 - v.day_start * 60) / 86400 - c.day BETWEEN 2 AND 30)`
)

// addFindings puts what the provider has found before the problem that the device
// reports, so that the device cannot cover it up.
func (m *Member) addFindings(late bool) {
	if m.Health != Troubled {
		return
	}
	var found []string
	if m.Problem != "" {
		found = []string{m.Problem}
	}
	if late {
		m.Code = NotPublishing
		found = append([]string{fmt.Sprintf("Groups that the appliance had opened, but whose totals it never sent: %d.", m.Unpublished)}, found...)
	}
	if m.NewestTerms > 0 && m.NewestTerms < m.Terms {
		m.Code = TooOld
		found = append([]string{"The appliance's software is too old for the venue's settings, so it starts no new group until the provider updates it."}, found...)
	}
	m.Problem = strings.Join(found, " ")
}

// CountUnpublished counts the whole fleet's cycles that were opened and are not published.
func (s *Store) CountUnpublished(ctx context.Context) (n int, err error) {
	err = s.reader.QueryRowContext(ctx, `SELECT COUNT(*) FROM cycles c WHERE `+unpublished).Scan(&n)
	return n, err
}
