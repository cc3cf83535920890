package provision_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/must"
)

func TestCyclesBecomeRecords(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	this, next := w.passes(6)
	this[0] = next[0] // A cycle may span two months.
	first, second := d.batch(card.CycleID{9}, this[:5]), d.batch(card.CycleID{1}, this)
	for _, request := range []api.OpenRequest{first, second, first} {
		must.OK(t, d.publish(d.decrypt(must.Get(d.open(request)))))
	}
	must.OK(t, d.abandon(first.Ref))

	files := must.Get(w.Records(t.Context(), d.venue))
	if v := w.venue(d.venue); len(files) != 2 || v.Published != 2 || v.Abandoned != 0 {
		t.Fatalf("%d records, and the venue is %+v", len(files), v)
	}
	for i, want := range [][]uint64{{3, 2, 0}, {3, 3, 0}} {
		if got := must.Get(files[i].Verify(w.Anchor().Signing)).Record.Counts; !slices.Equal(got, want) {
			t.Errorf("record %d has the counts %v, want %v", i, got, want)
		}
	}
	for _, entry := range must.Get(os.ReadDir(w.dir)) {
		data := must.Get(os.ReadFile(filepath.Join(w.dir, entry.Name())))
		if s := first.Batch[0]; bytes.Contains(data, s.Ballot[:32]) || bytes.Contains(data, s.Showing.Tag[:]) {
			t.Errorf("%s holds a ballot or a tag", entry.Name())
		}
	}
}

func TestBadBatchesOpenNothing(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	this, next := w.passes(5)
	cycle := card.NewCycleID()
	group := submission.InCycle(d.card.Terms, cycle)
	fourAnd := func(fifth *pass.Pass) api.OpenRequest { return d.batch(cycle, append(this[:4:4], fifth)) }

	holder := pass.NewHolder(randomSeed())
	homemade := must.Get(holder.Accept(must.Get(pass.NewIssuer(randomSeed(), pass.MonthOf(epoch)).Issue(holder.Commit(), pass.NewEntropy()))))
	w.advance(31 * day)
	_, early := w.passes(1)
	w.advance(-31 * day)

	// The ballot is spoilt before the pass vouches for it, so only its own proof fails.
	forged := d.batch(cycle, this)
	s := &forged.Batch[2]
	copy(s.Ballot[32:64], s.Ballot[:32])
	s.Showing = this[slices.IndexFunc(this, func(p *pass.Pass) bool { return p.Tag(group.Scope) == s.Showing.Tag })].Show(group.Scope, group.Header(s.Stamp, s.Ballot))
	swapped := d.batch(cycle, this)
	swapped.Batch[0].Ballot = d.batch(cycle, this).Batch[0].Ballot
	replayed := d.batch(card.NewCycleID(), this)
	replayed.Ref.Cycle = cycle

	for name, request := range map[string]api.OpenRequest{
		"no ballots":              d.batch(cycle, nil),
		"under k":                 d.batch(cycle, this[:4]),
		"a repeated tag":          fourAnd(this[0]),
		"one guest in two months": fourAnd(next[0]),
		"a forged pass":           fourAnd(homemade),
		"a pass from the future":  fourAnd(early[0]),
		"a forged ballot":         forged,
		"a swapped ballot":        swapped,
		"another cycle's batch":   replayed,
	} {
		refused(t, name, errOf(d.open(request)), api.Invalid)
	}
	must.OK(t, errOf(d.open(d.batch(cycle, this))))
}

func TestACycleOpensOnce(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	passes, _ := w.passes(6)
	cycle := card.NewCycleID()
	request := d.batch(cycle, passes[:5])
	answer := must.Get(d.open(request))

	w.stop()
	w.advance(3 * day)
	d.w = w.replica()
	d.use(d.certificate.Certificate[0])
	refused(t, "a second batch", errOf(d.open(d.batch(cycle, passes))), api.Conflict)
	if again := must.Get(d.open(request)); !bytes.Equal(wire.Encode(again), wire.Encode(answer)) {
		t.Error("the same batch got another answer after a restart")
	}
}

func TestRacingBatchesOpenOne(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	passes, _ := w.passes(5)
	cycle := card.NewCycleID()
	var links []*client
	var requests []api.OpenRequest
	for range racers {
		links, requests = append(links, w.replica().client(d.certificate)), append(requests, d.batch(cycle, passes))
	}
	winner := oneWinner(t, race(func(i int) error { return errOf(api.Open.Call(t.Context(), links[i], requests[i])) }), api.Conflict)
	must.OK(t, errOf(d.open(requests[winner])))
}

func TestFalseRecordsAreNotKept(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	passes, _ := w.passes(5)
	request := d.batch(card.NewCycleID(), passes)
	backup := w.backup()
	answer := must.Get(d.open(request))

	for name, falsify := range map[string]func(*record.Record){
		"false counts":  func(r *record.Record) { r.Counts = []uint64{2, 3, 0} },
		"a false share": func(r *record.Record) { r.Evidence = d.evidence(sealed.NewSecret(randomSeed()), answer) },
		"a false tally": func(r *record.Record) { r.Tally = wire.Sign(d.signing, must.Get(r.Tally.Open(w.Anchor().Signing))) },
	} {
		r := d.decrypt(answer)
		falsify(&r)
		refused(t, name, d.publish(r), api.Invalid)
	}

	// A copy of the provider that has not seen the opening signs a second tally.
	other := must.Get(api.Open.Call(t.Context(), w.restored(backup, "").client(d.certificate), d.batch(request.Ref.Cycle, passes)))
	refused(t, "a tally that is not the stored one", d.publish(d.decrypt(other)), api.Conflict)

	if files := must.Get(w.Records(t.Context(), d.venue)); len(files) != 0 {
		t.Errorf("%d records were kept", len(files))
	}
}

func TestAbandonedCyclesStayShut(t *testing.T) {
	w := newWorld(t)
	d := w.newDevice()
	passes, _ := w.passes(5)
	unopened, opened := d.batch(card.NewCycleID(), passes), d.batch(card.NewCycleID(), passes)
	r := d.decrypt(must.Get(d.open(opened)))
	for _, request := range []api.OpenRequest{unopened, opened, unopened, opened} {
		must.OK(t, d.abandon(request.Ref))
		refused(t, "opening", errOf(d.open(request)), api.Conflict)
	}
	refused(t, "publishing", d.publish(r), api.Conflict)
	refused(t, "a negative count", errOf(api.Abandon.Call(t.Context(), d.link, api.AbandonRequest{Ref: opened.Ref, Guests: -1})), api.Invalid)
	if v := w.venue(d.venue); v.Abandoned != 2 || v.Published != 0 {
		t.Errorf("the venue is %+v", v)
	}
}

func TestADeviceTouchesOnlyItsVenue(t *testing.T) {
	w := newWorld(t)
	d, other := w.newDevice(), w.newDevice()
	passes, _ := w.passes(5)
	request := d.batch(card.NewCycleID(), passes)

	refused(t, "sync", errOf(api.Sync.Call(t.Context(), other.link, api.SyncRequest{Venue: d.venue})), api.Forbidden)
	refused(t, "open", errOf(other.open(request)), api.Forbidden)
	refused(t, "abandon", other.abandon(request.Ref), api.Forbidden)
	foreignTerms := request
	foreignTerms.Ref.Venue = other.venue
	refused(t, "open under foreign terms", errOf(other.open(foreignTerms)), api.Forbidden)
	refused(t, "abandon under foreign terms", other.abandon(foreignTerms.Ref), api.Forbidden)
	ownTerms := other.batch(request.Ref.Cycle, passes)
	ownTerms.Ref.Venue = d.venue
	refused(t, "open under its own terms", errOf(other.open(ownTerms)), api.Forbidden)
	refused(t, "publish", other.publish(d.decrypt(must.Get(d.open(request)))), api.Forbidden)
}
