package pass

import (
	"fmt"
	"math"
	"time"
)

const secondsPerDay = 24 * 60 * 60

// A Day counts days since 1970-01-01, in UTC unless a DayStart says otherwise.
type Day uint32

// DayOf returns the UTC day that contains t, or the nearest Day there is.
func DayOf(t time.Time) Day { return Day(clamp(t.Unix() / secondsPerDay)) }

// Start returns the midnight, UTC, at which d begins.
func (d Day) Start() time.Time { return time.Unix(int64(d)*secondsPerDay, 0).UTC() }

// Month returns the month that contains d.
func (d Day) Month() Month { return MonthOf(d.Start()) }

// String formats d as 2026-12-20.
func (d Day) String() string { return d.Start().Format(time.DateOnly) }

// A DayStart is when a venue's day begins, in minutes after midnight UTC of the same date.
type DayStart int16

// A day begins at 04:00, in zones from 14 hours east of UTC to 12 hours west.
const (
	dawn                      = 4 * 60
	EarliestDayStart DayStart = dawn - 14*60
	LatestDayStart   DayStart = dawn + 12*60
)

// DayStartIn returns 04:00 standard time in a zone, by its rules in the year of now. It
// ignores summer time, so that terms need not change twice a year.
func DayStartIn(zone *time.Location, now time.Time) DayStart {
	offset := func(month time.Month) int {
		_, seconds := time.Date(now.Year(), month, 1, 0, 0, 0, 0, zone).Zone()
		return seconds / 60
	}
	return DayStart(dawn - min(offset(time.January), offset(time.July)))
}

// DayOf returns the venue's day that contains t.
func (s DayStart) DayOf(t time.Time) Day { return DayOf(t.Add(-time.Duration(s) * time.Minute)) }

// A Month is a calendar month in UTC, numbered year*12 + month - 1.
type Month uint32

// MonthOf returns the UTC month that contains t, or the nearest Month there is.
func MonthOf(t time.Time) Month {
	year, month, _ := t.UTC().Date()
	return Month(clamp(int64(year)*12 + int64(month) - 1))
}

// String formats m as 2026-12.
func (m Month) String() string { return fmt.Sprintf("%04d-%02d", uint32(m)/12, uint32(m)%12+1) }

func clamp(n int64) uint32 { return uint32(min(max(n, 0), math.MaxUint32)) }
