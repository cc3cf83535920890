package store

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

// A Health sums a venue up in one word.
type Health string

// Every venue has exactly one Health.
const (
	Healthy  Health = "healthy"
	Troubled Health = "problem" // online, with a problem that it reports or that the provider finds
	Silent   Health = "offline" // enrolled, and not heard from in silentAfter
	Awaited  Health = "waiting" // its token is unspent
	ShutOut  Health = "revoked"
)

// Healths lists every Health.
func Healths() []Health { return []Health{Healthy, Troubled, Silent, Awaited, ShutOut} }

const silentAfter = 15 * time.Minute

// healthOf needs $1 to be the time from which a device counts as online.
const (
	healthOf = `CASE WHEN d.venue IS NULL THEN 'revoked' WHEN d.tls_key IS NULL THEN 'waiting'
		WHEN COALESCE(d.synced_at, 0) < $1 THEN 'offline'
		WHEN d.problem_code <> '' OR ` + tooOld + ` OR ` + overdue + ` THEN 'problem' ELSE 'healthy' END`
	fromFleet = ` FROM venues v LEFT JOIN devices d ON d.venue = v.id AND d.revoked_at IS NULL WHERE `
)

// A Member is a Venue as the fleet's list shows it.
type Member struct {
	Venue
	Radio
	Health Health
	// Code, Problem and Queued are from the latest heartbeat, however old. While it is
	// Troubled, what the provider finds comes first.
	Code, Problem string
	Queued        int
	// NewestTerms is its device's Progress.Newest.
	NewestTerms uint8
}

// A FleetQuery picks venues. Its zero value picks all.
type FleetQuery struct {
	// Search is a venue's id, or words that are all in its name. A word with an @
	// may be in an owner's name instead.
	Search string
	Health Health
	// Offset counts only with a Limit.
	Offset, Limit int
}

// fold drops what people leave out when they search: case, accents, the curl of
// an apostrophe, and extra space.
func fold(text string) string {
	plain := strings.Map(func(r rune) rune {
		switch {
		case r >= 0x300 && r <= 0x36f, unicode.Is(unicode.Cf, r):
			return -1
		case unicode.IsControl(r):
			return ' '
		case r == '’', r == '‘':
			return '\''
		}
		return r
	}, norm.NFKD.String(cases.Fold().String(norm.NFKD.String(text))))
	return strings.Join(strings.Fields(norm.NFC.String(plain)), " ")
}

var likeEscaper = strings.NewReplacer(`!`, `!!`, `%`, `!%`, `_`, `!_`)

// MaxSearch bounds FleetQuery.Search, in bytes.
const MaxSearch = 400

// where returns a condition and its arguments, of which the first is for healthOf.
func (q FleetQuery) where(now time.Time) (string, []any) {
	args := []any{now.Add(-silentAfter).Unix()}
	bind := func(value any) string {
		args = append(args, value)
		return fmt.Sprint("$", len(args))
	}
	like := func(word string) string { return ` LIKE ` + bind("%"+likeEscaper.Replace(word)+"%") + ` ESCAPE '!'` }
	where := `1 = 1`
	if q.Health != "" {
		where = healthOf + ` = ` + bind(string(q.Health))
	}
	if id, err := card.ParseVenueID(q.Search); err == nil {
		where += ` AND v.id = ` + bind(id[:])
		return where, args
	}
	for word := range strings.FieldsFuncSeq(q.Search, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }) {
		where += ` AND (v.folded` + like(fold(word))
		if strings.Contains(word, "@") {
			where += ` OR v.id IN (SELECT venue FROM owners WHERE owner` + like(strings.ToLower(norm.NFC.String(word))) + `)`
		}
		where += `)`
	}
	return where, args
}

// Fleet returns the venues that q picks, by name.
func (s *Store) Fleet(ctx context.Context, q FleetQuery, now time.Time) ([]Member, error) {
	where, args := q.where(now)
	if q.Limit > 0 {
		// The page is cut first, so that no cycles are counted for the rows before it.
		from := fromFleet
		if q.Health == "" {
			from = ` FROM venues v WHERE `
		}
		where = fmt.Sprintf(`v.id IN (SELECT v.id%s%s ORDER BY v.folded, v.id LIMIT %d OFFSET %d)`, from, where, q.Limit, q.Offset)
	}
	return collect(ctx, s, scanMember, `
		SELECT `+specColumns+`, v.id, v.country, v.ssid, `+healthOf+`, d.synced_at, COALESCE(d.firmware, ''),
			COALESCE(d.problem_code, ''), COALESCE(d.problem, ''), COALESCE(d.queued, 0),
			(SELECT COUNT(*) FROM cycles c WHERE c.venue = v.id AND c.state = 'published'),
			(SELECT COUNT(*) FROM cycles c WHERE c.venue = v.id AND c.state = 'abandoned'),
			`+countUnpublished+`, COALESCE(d.newest_terms, 0), `+overdue+
		fromFleet+where+` ORDER BY v.folded, v.id`, args...)
}

func scanMember(rows *sql.Rows) (m Member, err error) {
	var synced sql.NullInt64
	var late bool
	err = scanSpec(rows.Scan, &m.Spec, fixed(m.ID[:]), &m.Country, &m.SSID, &m.Health, &synced, &m.Firmware,
		&m.Code, &m.Problem, &m.Queued, &m.Published, &m.Abandoned, &m.Unpublished, &m.NewestTerms, &late)
	m.addFindings(late)
	m.Revoked = m.Health == ShutOut
	m.Enrolled = !m.Revoked && m.Health != Awaited
	if synced.Valid {
		m.LastSync = time.Unix(synced.Int64, 0).UTC()
	}
	return m, err
}

// Member returns one venue.
func (s *Store) Member(ctx context.Context, id card.VenueID, now time.Time) (Member, error) {
	return first(s.Fleet(ctx, FleetQuery{Search: id.String()}, now))
}

// CountFleet counts the venues that a search finds.
func (s *Store) CountFleet(ctx context.Context, search string, now time.Time) (map[Health]int, error) {
	where, args := FleetQuery{Search: search}.where(now)
	counts := map[Health]int{}
	_, err := collect(ctx, s, func(rows *sql.Rows) (health Health, err error) {
		var n int
		err = rows.Scan(&health, &n)
		counts[health] = n
		return health, err
	}, `SELECT `+healthOf+`, COUNT(*)`+fromFleet+where+` GROUP BY 1`, args...)
	return counts, err
}

// A Loss is a cycle that was abandoned.
type Loss struct {
	Cycle  card.CycleID
	Day    pass.Day
	Guests int
	Reason string
	// Opened reports whether the device had it opened first, and so could read it.
	Opened bool
}

// Losses returns a venue's latest abandoned cycles, newest first.
func (s *Store) Losses(ctx context.Context, venue card.VenueID, limit int) ([]Loss, error) {
	return collect(ctx, s, func(rows *sql.Rows) (l Loss, err error) {
		err = rows.Scan(fixed(l.Cycle[:]), &l.Day, &l.Guests, &l.Reason, &l.Opened)
		return l, err
	}, `SELECT id, day, guests, COALESCE(reason, ''), batch_digest IS NOT NULL FROM cycles WHERE venue = $1 AND state = 'abandoned' ORDER BY day DESC, id LIMIT $2`, venue[:], limit)
}
