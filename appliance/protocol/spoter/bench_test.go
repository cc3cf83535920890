package spoter

import (
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

func BenchmarkNewProver(b *testing.B) {
	for b.Loop() {
		NewProver(guest, venue, day, session)
	}
}

func BenchmarkNewLazyProver(b *testing.B) {
	for b.Loop() {
		NewLazyProver(guest, venue, day, session)
	}
}

// BenchmarkAnswer is all the guest's work inside a timed round.
func BenchmarkAnswer(b *testing.B) {
	p, _ := start()
	for b.Loop() {
		p.state().round = 0
		must.Get(p.Answer(Challenge{}))
	}
}

func BenchmarkFinish(b *testing.B) {
	p, v := start()
	play(p, v, fast)
	for b.Loop() {
		must.Get(v.Finish())
	}
}

// BenchmarkVenue is a venue's work on the curve for one guest: both scopes,
// Spoter, the showing and the link.
func BenchmarkVenue(b *testing.B) {
	p, v := start()
	play(p, v, fast)
	today, cycle := pass.DayScope(venue, day), pass.CycleScope(venue, [16]byte{})
	showing, link := guest.Show(cycle, nil), guest.Link(today, cycle, nil)
	for b.Loop() {
		today, cycle := pass.DayScope(venue, day), pass.CycleScope(venue, [16]byte{})
		presence := must.Get(v.Finish())
		verified := must.Get(showing.Verify(guest.IssuerKey(), cycle, nil))
		if err := link.Verify(today, presence.Tag(), cycle, verified.Tag(), nil); err != nil {
			b.Fatal(err)
		}
	}
}
