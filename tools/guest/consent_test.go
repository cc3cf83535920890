package guest_test

import (
	"bytes"
	"context"
	"errors"
	"net"
	"testing"
	"testing/cryptotest"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/session"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func look(t *testing.T, w *world.World, g *world.Guest, address string) guest.Request {
	t.Helper()
	request, err := g.Look(t.Context(), address)
	w.Must(err)
	return request
}

func TestTermsChangeAfterConsent(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(provision.VenueSpec{K: 20}), w.Provider.Guest(nil)
		m := v.Middle(nil)
		consent := look(t, w, g, m.Address).Consent()
		w.Must(w.Provider.ChangeVenue(t.Context(), v.ID, provision.VenueSpec{K: 5}))
		w.Wait(world.Heartbeat)
		_, err := g.CheckIn(t.Context(), m.Address, consent)
		w.Refused(err, guest.ErrTermsChanged, "")
		neverSent(t, w, m, session.KindCommit)

		result, err := g.CheckIn(t.Context(), m.Address, look(t, w, g, m.Address).Consent())
		if err != nil || result.Request.K != 5 {
			t.Errorf("after looking again: k %d, error %v", result.Request.K, err)
		}
	})
}

func TestMisfitAndWithholding(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(schema.Profile{"age": "thirty", "gender": "Female"})
		m := v.Middle(nil)
		request := look(t, w, g, m.Address)
		if age, gender := request.Questions[0], request.Questions[1]; age.Misfit == nil || gender.Misfit != nil || gender.Answer != "female" {
			t.Errorf("the questions are %+v", request.Questions)
		}
		_, err := g.CheckIn(t.Context(), m.Address, request.Consent())
		if misfit, ok := errors.AsType[*schema.MisfitError](err); !ok || misfit.Dimension.Name != "age" {
			t.Errorf("got %v, want a misfit of age", err)
		}
		w.Refused(err, nil, "thirty")
		_, err = g.CheckIn(t.Context(), m.Address, request.Consent("age", "gendr"))
		w.Refused(err, nil, `cannot withhold "gendr"`)
		neverSent(t, w, m, session.KindCommit)

		if preview, err := request.Answered(request.Consent("age", "gender")); err != nil ||
			preview.Questions[1].Answer != schema.NoAnswer || request.Questions[1].Answer != "female" {
			t.Errorf("previewing made %+v of %+v, error %v", preview.Questions, request.Questions, err)
		}
		_, err = g.CheckIn(t.Context(), v.Address, request.Consent("age"))
		w.Must(err)
		other := w.Provider.Guest(schema.Profile{"age": "25", "gender": "male"})
		_, err = other.CheckIn(t.Context(), v.Address, request.Consent("gender"))
		w.Refused(err, guest.ErrTermsChanged, "no longer the one that was shown")
		_, err = other.CheckIn(t.Context(), v.Address, look(t, w, other, v.Address).Consent(" Gender"))
		w.Must(err)
		v.Admit(3)
		v.ExpectCounts("age", 0, 1, 0, 0, 0, 4)
		v.ExpectCounts("gender", 1, 0, 0, 4)
	})
}

type recorded struct {
	net.Conn
	sent *bytes.Buffer
}

func (r recorded) Write(data []byte) (int, error) {
	r.sent.Write(data)
	return r.Conn.Write(data)
}

// With the same randomness, not one byte tells the two apart, WebSocket included.
func TestGuestWithAReceiptLeavesLikeOneWhoDeclines(t *testing.T) {
	world.RunAlone(t, func(t *testing.T, w *world.World) {
		v, decliner, regular := w.Provider.Venue(cafe), w.Provider.Guest(nil), w.Provider.Guest(schema.Profile{"age": "40"})
		w.Must(regular.Visit(v.Address))
		traffic := func(g *world.Guest, want error, act func(*guest.Guest) error) []byte {
			var sent bytes.Buffer
			options := g.Options
			options.DialVenue = func(ctx context.Context, network, address string) (net.Conn, error) {
				conn, err := g.Options.DialVenue(ctx, network, address)
				return recorded{conn, &sent}, err
			}
			w.Wait(0)
			cryptotest.SetGlobalRandom(t, 1)
			if err := act(guest.New(g.Storage, options)); !errors.Is(err, want) {
				t.Fatalf("got %v, want %v", err, want)
			}
			w.Wait(0)
			return sent.Bytes()
		}
		looks := func(g *guest.Guest) error {
			_, err := g.Look(t.Context(), v.Address)
			return err
		}
		for _, when := range []string{"the same day", "the next day"} {
			declined := traffic(decliner, nil, looks)
			if sent := traffic(regular, guest.ErrAlreadyCounted, looks); len(sent) == 0 || !bytes.Equal(sent, declined) {
				t.Errorf("%s, a guest with a receipt sent\n%q\nand one who declined\n%q", when, sent, declined)
			}
			w.Skip(world.Day)
		}
	})
}

func TestReceiptCoversTheDayInLaterCycles(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		w.Must(g.Visit(v.Address))
		v.Admit(4)
		m := v.Middle(nil)
		w.Refused(g.Visit(m.Address), guest.ErrAlreadyCounted, "today")
		neverSent(t, w, m, session.KindSubmit)
		w.Must(g.Visit(w.Provider.Venue(cafe).Address))
	})
}

func TestLostReceipt(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		v, g := w.Provider.Venue(cafe), w.Provider.Guest(nil)
		lossy := v.Middle(func(frame wire.Frame) []byte {
			if frame.Kind == session.KindDone {
				return nil
			}
			return wire.Encode(frame)
		})
		w.Refused(g.Visit(lossy.Address), guest.ErrNoVenue, "the connection was lost")
		w.Refused(g.Visit(v.Address), guest.ErrAlreadyCounted, "sent the receipt again")
		_, err := g.Look(t.Context(), v.Address)
		w.Refused(err, guest.ErrAlreadyCounted, "still filling")
		v.Expect(0, 1)
	})
}
