package schema

import "math/bits"

// VisitDays is how far back a dimension of kind [Visits] counts.
const VisitDays = 30

var visitLabels = []string{
	"first visit", "none in 30 days", "1 in 30 days", "2 to 3 in 30 days",
	"4 to 7 in 30 days", "8 to 15 in 30 days", "16 or more in 30 days",
}

// VisitBucket returns the bucket of [Visits] for a guest who has come so many times in
// the last [VisitDays], and who has ever come before or not.
func VisitBucket(lately int, ever bool) int {
	if !ever {
		return 0
	}
	return min(1+bits.Len(uint(lately)), len(visitLabels)-1)
}
