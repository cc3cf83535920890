package store

import (
	"context"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// An Allowance lets a subject do something Burst times at once, and once more for each
// Every that passes.
type Allowance struct {
	Subject wire.Digest
	Burst   int
	Every   time.Duration
}

// UseAllowance takes one from an allowance. If none is left it changes nothing, and returns how
// long that lasts.
func (s *Store) UseAllowance(ctx context.Context, a Allowance, now time.Time) (wait time.Duration, _ error) {
	at, every := now.UnixMilli(), a.Every.Milliseconds()
	last := at + int64(a.Burst-1)*every
	// A flood that is over its limit is turned away without a write.
	var whole int64
	if err := s.reader.QueryRowContext(ctx, `SELECT COALESCE(MAX(whole_ms), 0) FROM signup_limits WHERE subject = $1`, a.Subject[:]).Scan(&whole); err != nil {
		return 0, err
	}
	if whole > last {
		return time.Duration(whole-last) * time.Millisecond, nil
	}
	spent, err := changed(s.writer.ExecContext(ctx, `
		INSERT INTO signup_limits (subject, whole_ms) VALUES ($1, $2)
		ON CONFLICT (subject) DO UPDATE
		SET whole_ms = CASE WHEN signup_limits.whole_ms > $3 THEN signup_limits.whole_ms + $4 ELSE excluded.whole_ms END
		WHERE signup_limits.whole_ms <= $5`, a.Subject[:], at+every, at, every, last))
	if err != nil || spent {
		return 0, err
	}
	return a.Every, nil
}

const refundAllowance = `UPDATE signup_limits SET whole_ms = whole_ms - $2 WHERE subject = $1`

// RefundAllowance undoes one UseAllowance.
func (s *Store) RefundAllowance(ctx context.Context, a Allowance) error {
	_, err := s.writer.ExecContext(ctx, refundAllowance, a.Subject[:], a.Every.Milliseconds())
	return err
}
