package submission

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"testing"
	"testing/cryptotest"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

const month pass.Month = 2026*12 + 11

var (
	venueSecret, providerSecret = sealed.NewSecret([32]byte{1}), sealed.NewSecret([32]byte{2})

	issuer   = pass.NewIssuer([32]byte{4}, month)
	ann, bob = enrol(issuer, 1), enrol(issuer, 2)
	terms    = newTerms(schema.Schema{Dimensions: []schema.Dimension{{Name: "pet", Kind: schema.Categories, Values: []string{"cat", "dog"}}}})
	group    = InCycle(must.Get(terms.Verify()), card.CycleID{5})
)

func newTerms(s schema.Schema) card.Terms {
	venue, half := card.VenueID{3}, venueSecret.Half(card.VenueRole())
	return card.Terms{
		Version: card.TermsVersion, Venue: venue, Schema: s, K: card.MinK, Suite: card.Sealed,
		VenueHalf: half, ProviderHalf: providerSecret.Half(card.ProviderRole(venue, half)),
	}
}

func enrol(issuer *pass.Issuer, guest byte) *pass.Pass {
	holder := pass.NewHolder([32]byte{guest})
	return must.Get(holder.Accept(must.Get(issuer.Issue(holder.Commit(), pass.Entropy{}))))
}

func issuers(m pass.Month) (pass.IssuerKey, error) {
	if m > month+1 {
		return pass.IssuerKey{}, errNoSuchMonth
	}
	return pass.NewIssuer([32]byte{4}, m).Key(), nil
}

var errNoSuchMonth = errors.New("no such month")

func vote(g Group, p *pass.Pass, choice int) Submission {
	return must.Get(g.Make(p, Stamp{}, []int{choice}))
}

func sorted(batch ...Submission) []Submission {
	slices.SortFunc(batch, func(a, b Submission) int { return bytes.Compare(a.Showing.Tag[:], b.Showing.Tag[:]) })
	return batch
}

// under shows p for a ballot that anyone may have cast.
func under(g Group, p *pass.Pass, ballot sealed.Ballot) Submission {
	return Submission{Showing: p.Show(g.Scope, g.Header(Stamp{}, ballot)), Ballot: ballot}
}

func TestABatchSumsToItsVotes(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	nextMonths := enrol(pass.NewIssuer([32]byte{4}, month+1), 3)
	sum := must.Get(group.Sum(sorted(vote(group, ann, 1), vote(group, bob, 2), vote(group, nextMonths, 1)), issuers))
	got := must.Get(group.Key.Open(sum, 3, group.Binding, venueSecret.Share(sum, group.Binding), providerSecret.Share(sum, group.Binding)))
	if !slices.Equal(got, []uint64{0, 2, 1}) {
		t.Errorf("got %v", got)
	}
}

func TestCheatsAreRefused(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 2)
	anns, bobs := vote(group, ann, 0), vote(group, bob, 0)
	otherTerms := terms
	otherTerms.K++
	inOtherCycle := InCycle(must.Get(terms.Verify()), card.CycleID{6})
	onOtherTerms := InCycle(must.Get(otherTerms.Verify()), card.CycleID{5})
	// A ballot with this cycle's tag, so that nothing but the binding differs.
	rebound := must.Get(group.Key.Cast(group.Shape, []int{0}, inOtherCycle.BallotContext(anns.Showing.Tag)))
	descending := sorted(anns, bobs)
	slices.Reverse(descending)

	for name, c := range map[string]struct {
		batch []Submission
		want  error
	}{
		"ballot copied to another pass":   {sorted(anns, under(group, bob, anns.Ballot)), sealed.ErrInvalid},
		"ballot copied from other terms":  {sorted(under(group, ann, vote(onOtherTerms, ann, 0).Ballot)), sealed.ErrInvalid},
		"ballot bound to another cycle":   {sorted(under(group, ann, rebound)), sealed.ErrInvalid},
		"ballot swapped under a pass":     {sorted(Submission{anns.Showing, vote(group, ann, 1).Ballot, anns.Stamp}), pass.ErrInvalid},
		"stamp swapped under a pass":      {sorted(Submission{anns.Showing, anns.Ballot, Stamp{1}}), pass.ErrInvalid},
		"submission of another cycle":     {sorted(vote(inOtherCycle, ann, 0)), pass.ErrInvalid},
		"submission on other terms":       {sorted(vote(onOtherTerms, ann, 0)), pass.ErrInvalid},
		"forged pass":                     {sorted(bobs, vote(group, enrol(pass.NewIssuer([32]byte{9}, month), 1), 0)), pass.ErrInvalid},
		"pass of a month not issued":      {sorted(vote(group, enrol(pass.NewIssuer([32]byte{4}, month+2), 1), 0)), errNoSuchMonth},
		"one guest twice":                 {sorted(anns, vote(group, ann, 1)), ErrRepeatedTag},
		"one guest, passes of two months": {sorted(anns, vote(group, enrol(pass.NewIssuer([32]byte{4}, month+1), 1), 1)), ErrRepeatedTag},
		"unsorted":                        {descending, ErrRepeatedTag},
		"empty submission":                {[]Submission{{}}, pass.ErrInvalid},
	} {
		if _, err := group.Sum(c.batch, issuers); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func FuzzSubmission(f *testing.F) {
	genuine := must.Get(os.ReadFile("testdata/submission.cbor"))
	f.Add(genuine)
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := wire.Decode[Submission](data)
		if err == nil {
			_, err = group.Sum([]Submission{s}, issuers)
		}
		if (err == nil) != bytes.Equal(data, genuine) {
			t.Errorf("got %v", err)
		}
	})
}
