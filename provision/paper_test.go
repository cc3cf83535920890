package provision_test

import (
	"bytes"
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/paper"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/provision/internal/must"
)

func (w *world) newPaperDevice() *device {
	_, file, err := w.AddVenue(w.t.Context(), provision.VenueSpec{Name: "Café", K: 5, Schema: drink, Suite: card.Paper})
	must.OK(w.t, err)
	return w.install(file)
}

// rows counts the rows of a table in the provider's database.
func (w *world) rows(table string) (n int) {
	source := url.URL{Scheme: "file", Path: filepath.Join(w.dir, "provider.db"), RawQuery: "mode=ro&_busy_timeout=10000"}
	db := must.Get(sql.Open("sqlite", source.String()))
	if address, err := os.ReadFile(filepath.Join(w.dir, "database.url")); err == nil {
		must.OK(w.t, db.Close())
		db = must.Get(sql.Open("pgx", strings.TrimSpace(string(address))))
	}
	defer db.Close()
	must.OK(w.t, db.QueryRow("SELECT COUNT(*) FROM "+table).Scan(&n))
	return n
}

// A chain is a device's cycle that has been through Setup.
type chain struct {
	*paper.Chain
	d   *device
	ref api.CycleRef
}

func (d *device) newRef() api.CycleRef {
	return api.CycleRef{Venue: d.venue, Terms: d.card.Terms.ID(), Cycle: card.NewCycleID()}
}

func (d *device) setUp(ref api.CycleRef) chain {
	key := must.Get(api.Setup.Call(d.w.t.Context(), d.link, ref))
	return chain{must.Get(paper.Verify(key, d.card.Terms, ref.Cycle, d.w.Anchor().Signing)), d, ref}
}

func (c chain) token(edits ...func(*paper.Token)) wire.Signed[paper.Token] {
	token := paper.Token{Terms: c.ref.Terms, Cycle: c.ref.Cycle, UnixMilli: c.d.w.now().UnixMilli()}
	rand.Read(token.Nonce[:])
	for _, edit := range edits {
		edit(&token)
	}
	return wire.Sign(c.d.signing, token)
}

func (c chain) forward(request paper.Request) (api.ShareResponse, error) {
	return api.Share.Call(c.d.w.t.Context(), c.d.link, api.ShareRequest{Ref: c.ref, Request: request})
}

func (c chain) share(p *pass.Pass, token wire.Signed[paper.Token]) (paper.Share, error) {
	claim := must.Get(c.Claim(p, token))
	response, err := c.forward(claim.Request)
	if err != nil {
		return paper.Share{}, err
	}
	return c.CheckShare(must.Get(claim.Open(response.Sealed)), claim.Request.Showing.Tag)
}

func (c chain) close(tags ...pass.Tag) error {
	return c.closeWith(make([]byte, 2*c.Buckets()*c.Key.Size()), tags)
}

func (c chain) closeWith(counters []byte, tags []pass.Tag) error {
	return errOf(api.Close.Call(c.d.w.t.Context(), c.d.link, api.CloseRequest{Ref: c.ref, Tags: tags, Counters: counters}))
}

func TestPaperFault7VenueCannotCollectShares(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	d := w.newPaperDevice()
	c := d.setUp(d.newRef())
	this, next := w.passes(1)

	issuer := pass.NewIssuer(randomSeed(), pass.MonthOf(epoch))
	for range c.Terms.K {
		holder := pass.NewHolder(randomSeed())
		homemade := must.Get(holder.Accept(must.Get(issuer.Issue(holder.Commit(), pass.NewEntropy()))))
		refused(t, "a pass of the venue's making", errOf(c.share(homemade, c.token())), api.Invalid)
	}
	refused(t, "next month's pass", errOf(c.share(next[0], c.token())), api.Invalid)
	diverted := must.Get(c.Claim(this[0], c.token())).Request
	diverted.ReplyKey = must.Get(c.Claim(this[0], diverted.Token)).Request.ReplyKey
	refused(t, "a guest's request with the venue's reply key", errOf(c.forward(diverted)), api.Invalid)

	var shares []paper.Share
	for i := range c.Terms.K {
		shares = append(shares, must.Get(c.share(this[0], c.token())))
		if !bytes.Equal(wire.Encode(shares[i]), wire.Encode(shares[0])) {
			t.Error("one tag got two different shares")
		}
	}
	if errOf(c.Reconstruct(shares)) == nil {
		t.Error("one pass gave the key")
	}
	others, _ := w.passes(c.Terms.K - 1)
	for i, p := range others {
		shares[i+1] = must.Get(c.share(p, c.token()))
	}
	must.OK(t, errOf(c.Reconstruct(shares)))
}

func TestPaperTokensBuyOneShare(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	d := w.newPaperDevice()
	c := d.setUp(d.newRef())
	passes, _ := w.passes(2)

	token := c.token()
	must.OK(t, errOf(c.share(passes[0], token)))
	must.OK(t, errOf(c.share(passes[0], token)))
	refused(t, "a spent token", errOf(c.share(passes[1], token)), api.BadToken)
	for name, bad := range map[string]wire.Signed[paper.Token]{
		"stale":           c.token(func(k *paper.Token) { k.UnixMilli -= 121_000 }),
		"from the future": c.token(func(k *paper.Token) { k.UnixMilli += 121_000 }),
		"another cycle's": c.token(func(k *paper.Token) { k.Cycle[0]++ }),
		"other terms'":    c.token(func(k *paper.Token) { k.Terms[0]++ }),
		"forged":          wire.Sign(newKey(), must.Get(c.token().Open(wire.PublicKeyOf(d.signing)))),
	} {
		refused(t, name, errOf(c.share(passes[1], bad)), api.Invalid)
	}
	token = c.token()
	w.advance(119 * time.Second)
	must.OK(t, errOf(c.share(passes[1], token)))
}

func TestPaperCyclesEndOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	d := w.newPaperDevice()
	closed, abandoned := d.setUp(d.newRef()), d.setUp(d.newRef())
	passes, _ := w.passes(6)
	var tags []pass.Tag
	for _, p := range passes {
		tags = append(tags, must.Get(closed.share(p, closed.token())).Tag)
	}
	foreign := must.Get(abandoned.share(passes[4], abandoned.token())).Tag

	refused(t, "under k", closed.close(tags[:4]...), api.Invalid)
	refused(t, "a repeated tag", closed.close(append(tags[:4:4], tags[0])...), api.Invalid)
	refused(t, "a tag with no share", closed.close(append(tags[:4:4], foreign)...), api.Invalid)
	set := closed.Encode(closed.Initial())
	for name, counters := range map[string][]byte{"no counters": nil, "a short set": set[1:], "a long set": append(set, 0)} {
		refused(t, name, closed.closeWith(counters, tags[:5]), api.Invalid)
	}
	if n := w.rows("cycle_keys"); n != 2 {
		t.Fatalf("%d keys for two open cycles", n)
	}
	must.OK(t, closed.close(tags[:5]...))
	must.OK(t, closed.close(tags[:5]...))
	refused(t, "another chain", closed.close(tags[1:]...), api.Conflict)
	must.OK(t, d.abandon(abandoned.ref))

	for name, c := range map[string]chain{"Close": closed, "Abandon": abandoned} {
		refused(t, "a share after "+name, errOf(c.share(passes[5], c.token())), api.Conflict)
		refused(t, "Setup after "+name, errOf(api.Setup.Call(t.Context(), d.link, c.ref)), api.Conflict)
	}
	if keys, tokens := w.rows("cycle_keys"), w.rows("spent_tokens"); keys+tokens != 0 {
		t.Errorf("%d keys and %d tags outlive their cycles", keys, tokens)
	}
}

func TestPaperAndSealedRoutesDoNotMix(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	d, sealedDevice := w.newPaperDevice(), w.newDevice()
	passes, _ := w.passes(5)
	c := d.setUp(d.newRef())
	request := sealedDevice.batch(c.ref.Cycle, passes)
	request.Ref = c.ref
	c.d, c.ref = sealedDevice, sealedDevice.newRef()
	for route, err := range map[string]error{
		"Open":  errOf(d.open(request)),
		"Setup": errOf(api.Setup.Call(t.Context(), sealedDevice.link, c.ref)),
		"Share": errOf(c.share(passes[0], c.token())),
		"Close": c.close(),
	} {
		if err == nil || !strings.Contains(err.Error(), "suite") {
			t.Errorf("%s under the other suite's terms: %v", route, err)
		}
	}
}

func TestPaperKeysWaitForGuests(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	d := w.newPaperDevice()
	if w.rows("spare_keys") == 0 {
		t.Fatal("the device has its card, and no key is waiting")
	}
	restocked := func() {
		t.Helper()
		for start := time.Now(); w.rows("spare_keys") < 2; time.Sleep(20 * time.Millisecond) {
			if time.Since(start) > time.Minute {
				t.Fatal("the spare keys were not made up")
			}
		}
	}
	restocked()
	first := d.setUp(d.newRef())
	restocked()
	if again := d.setUp(first.ref); !bytes.Equal(again.Key.Public().N, first.Key.Public().N) {
		t.Error("a second Setup gave the cycle another key")
	}
	if second := d.setUp(d.newRef()); bytes.Equal(second.Key.Public().N, first.Key.Public().N) {
		t.Error("two cycles have one key")
	}
}
