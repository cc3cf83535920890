package api

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// layout is the diagnostic notation of data, with <n> for a string of n bytes.
func layout(data []byte) string {
	return regexp.MustCompile("h'[0-9a-f]*'").ReplaceAllStringFunc(must.Get(cbor.Diagnose(data)), func(s string) string {
		return fmt.Sprintf("<%d>", (len(s)-3)/2)
	})
}

func describe[Request, Response any](r Route[Request, Response], request Request, response Response) string {
	return fmt.Sprintf("%s %d %s %s", r.Path, r.MaxRequest, layout(wire.Encode(request)), layout(wire.Encode(response)))
}

func TestKnownLayouts(t *testing.T) {
	const signed, ref = "{1: <0>, 2: <64>}", "{1: <16>, 2: <32>, 3: <16>}"
	for got, want := range map[string]string{
		describe(Time, TimeRequest{}, wire.Signed[Timestamp]{}): "/v1/time 256 {1: <32>} " + signed,
		describe(Enroll, EnrollRequest{}, Credential{}):         "/v1/device/enroll 2048 {1: <16>, 2: <32>, 3: <96>} {1: <16>, 2: <0>}",
		describe(Renew, Empty{}, Credential{}):                  "/v1/device/renew 256 {} {1: <16>, 2: <0>}",

		describe(Sync, SyncRequest{OpenTerms: new(wire.Digest)}, SyncResponse{OpenCard: new(card.Signed)}): `/v1/device/sync 8192 {1: <16>, 2: <32>, 3: ""} {1: ` + signed + ", 2: " + signed + "}",

		describe(Open, OpenRequest{}, OpenResponse{}): "/v1/device/open 50331648 {1: " + ref + ", 2: []} {1: " + signed + ", 2: <0>}",
		describe(Abandon, AbandonRequest{}, Empty{}):  "/v1/device/abandon 2048 {1: " + ref + `, 2: 0, 3: ""} {}`,

		describe(Passes, PassRequest{}, PassResponse{make([]pass.Grant, 1)}): "/v1/guest/passes 2048 {1: <32>, 2: " + signed + "} {1: [{1: 0, 2: <96>, 3: <32>, 4: <80>}]}",

		Publish.Path: "/v1/device/publish",
		Timestamp{}.Label() + layout(wire.Encode(Timestamp{})):                        "time{1: <32>, 2: 0}",
		PassClaim{}.Label() + layout(wire.Encode(PassClaim{Token: new(trust.Token)})): "pass claim{1: <144>, 2: <16>}",
		layout(wire.Encode(Error{BadToken, "x"})):                                     `{1: "bad-token", 2: "x"}`,
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestTheLargestBatchFits(t *testing.T) {
	shape := slices.Repeat(sealed.Shape{schema.MaxBuckets / schema.MaxDimensions}, schema.MaxDimensions)
	one := submission.Submission{Showing: pass.Showing{Month: math.MaxUint32}, Ballot: make([]byte, shape.BallotSize())}
	body := wire.Encode(OpenRequest{Batch: slices.Repeat([]submission.Submission{one}, card.MaxK+card.MaxLate)})
	if int64(len(body)) > Open.MaxRequest {
		t.Errorf("%d bytes, over the limit of %d", len(body), Open.MaxRequest)
	}
	if got := must.Get(wire.DecodeExtensible[OpenRequest](body)); len(got.Batch) != card.MaxK+card.MaxLate {
		t.Errorf("%d submissions came back", len(got.Batch))
	}
}

// canned is a Transport with one answer.
type canned struct {
	status int
	body   []byte
	err    error
}

func (c canned) Post(context.Context, string, []byte) (int, []byte, error) {
	return c.status, c.body, c.err
}

func TestCall(t *testing.T) {
	later := wire.Encode(map[int][]byte{2: {7}, 20: {8}})
	if got := must.Get(Renew.Call(t.Context(), canned{200, later, nil}, Empty{})); !bytes.Equal(got.Certificate, []byte{7}) {
		t.Errorf("got %v", got)
	}
	for _, c := range []struct {
		answer canned
		is     error
		text   string
	}{
		{canned{err: io.EOF}, io.EOF, "EOF"},
		{canned{200, []byte("<html>"), nil}, wire.ErrMalformed, "malformed"},
		{canned{403, wire.Encode(Error{Revoked, "gone\x1b!"}), nil}, Revoked, "refused: gone !"},
		{canned{502, []byte("<html>"), nil}, nil, "HTTP status 502"},
		{canned{204, wire.Encode(Empty{}), nil}, nil, "HTTP status 204"},
	} {
		_, err := Renew.Call(t.Context(), c.answer, Empty{})
		if err == nil || c.is != nil && !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.text) {
			t.Errorf("got %v, want %q", err, c.text)
		}
	}
	if got := Code("a\x1bb").Error(); got != "a b" {
		t.Errorf("got %q", got)
	}
}

// settles checks that whatever is read as a T has a canonical form.
func settles[T any](t *testing.T, data []byte) {
	if v, err := wire.DecodeExtensible[T](data); err == nil {
		if _, err := wire.Decode[T](wire.Encode(v)); err != nil {
			t.Errorf("%T: %v", v, err)
		}
	}
}

func FuzzBodies(f *testing.F) {
	f.Add(wire.Encode(OpenRequest{Batch: make([]submission.Submission, 1)}))
	f.Add(wire.Encode(PassResponse{make([]pass.Grant, 1)}))
	f.Add(wire.Encode(SyncRequest{}))
	f.Add(wire.Encode(record.Record{}))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, check := range []func(*testing.T, []byte){
			settles[TimeRequest], settles[Timestamp], settles[EnrollRequest], settles[Credential], settles[SyncRequest],
			settles[SyncResponse], settles[OpenRequest], settles[OpenResponse], settles[record.Record], settles[AbandonRequest],
			settles[PassRequest], settles[PassClaim], settles[PassResponse], settles[Error],
		} {
			check(t, data)
		}
	})
}
