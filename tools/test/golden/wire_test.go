package golden

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// next parses a transcript's next line, which must encode to the same bytes again.
func next[M wire.Message](t *testing.T, lines *[]string) M {
	t.Helper()
	frame, err := hex.DecodeString((*lines)[0])
	must.OK(t, err)
	*lines = (*lines)[1:]
	m, err := session.Parse[M](frame)
	if err != nil || !bytes.Equal(wire.Pack(m), frame) {
		t.Fatalf("a %T does not come back as it was sent: %v", m, err)
	}
	return m
}

func request[R any](t *testing.T, dir, name string) R {
	t.Helper()
	data := read(t, dir, "wire/"+name+".cbor")
	r, err := wire.DecodeExtensible[R](data)
	if err != nil || !bytes.Equal(wire.Encode(r), data) {
		t.Fatalf("a %T does not come back as it was sent: %v", r, err)
	}
	return r
}

func TestTheWireStillVerifies(t *testing.T) {
	eachRelease(t, func(t *testing.T, dir string) {
		lines := strings.Fields(string(read(t, dir, "wire/checkin.hex")))
		hello := next[session.Hello](t, &lines)
		offer, err := next[session.Offer](t, &lines).Verify(hello, inviteOf(t, dir).Anchor.Signing)
		must.OK(t, err)
		commit := next[session.Commit](t, &lines)
		next[session.Challenge](t, &lines)
		next[session.Answer](t, &lines)
		turn, err := next[session.Ask](t, &lines).Turn.Open(offer.Card.Device)
		must.OK(t, err)
		submit := next[session.Submit](t, &lines)
		receipt, err := next[session.Done](t, &lines).Receipt.Open(offer.Card.Device)
		must.OK(t, err)

		terms, showing := offer.Card.Terms, submit.Submission.Showing
		issuer := func(pass.Month) (pass.IssuerKey, error) { return offer.Card.IssuerOn(commit.Day) }
		_, err = submission.InCycle(terms, turn.Cycle).Sum([]submission.Submission{submit.Submission}, issuer)
		must.OK(t, err)
		must.OK(t, submit.Link.Verify(pass.DayScope(terms.Venue, commit.Day), commit.Tag, pass.CycleScope(terms.Venue, turn.Cycle), showing.Tag, session.LinkContext(offer.Session, showing)))
		if receipt.Tag != showing.Tag || turn.Session != offer.Session || submit.Submission.Stamp != submission.StampOf(commit.Tag) {
			t.Error("the messages are not of one check-in")
		}

		passes := request[api.PassRequest](t, dir, "passes")
		_, err = passes.Claim.Open(passes.Account)
		must.OK(t, err)
		request[api.EnrollRequest](t, dir, "enroll")
		request[api.SyncRequest](t, dir, "sync")
		open := request[api.OpenRequest](t, dir, "open")
		_, err = submission.InCycle(terms, open.Ref.Cycle).Sum(open.Batch, issuer)
		must.OK(t, err)
	})
}
