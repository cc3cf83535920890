package punch

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/gtank/ristretto255"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

var (
	seed   = Seed{1}
	coffee = Perk{Text: "Coffee", Visits: 3, Key: seed.Key(), From: 100}
	id     = coffee.ID([16]byte{2})
	blank  = Card{Perk: id, Serial: [32]byte{3}, Point: encode(start(id, [32]byte{3}))}
	blind  = Blind{4}
	hidden = must.Get(blank.Hide(blind))
	answer = must.Get(seed.Punch(hidden))
)

// These pin what this code gave when it was written, since phones hold cards made by it.
func TestKnownAnswers(t *testing.T) {
	punched := must.Get(blank.Punched(coffee.Key, blind, answer))
	for _, c := range []struct {
		got  []byte
		want string
	}{
		{coffee.Key[:], "1839dcfa0edaf408c2acf0aca4531fcac2af245564979fe0e50621babfbceb31"},
		{id[:], "79fca564f8b54907a91c74c919e48d61"},
		{hidden[:], "2c48fb983fde73ac8fe2766888d981901ad2dab781e351d1f03ebc1e2ca36a40"},
		{answer[:], "7ac9fecd7032d8e0fdb177b1c26a6e84dea45ad60bb334ba8ec788566c06a32dd7678357fcb91fcfb539e86184ce7fdf2e10d8e85362d55da8700fa87ce47f0ce96ff25d2e9d34606ae76eafc7a97fd0500572551712e8ce5b1acde65ffa390f"},
		{punched.Point[:], "9ea544d25c869e9a106f2d6f3e4982db23cc5535cefbf71ceb7f6ff2bb53e94b"},
	} {
		if got := hex.EncodeToString(c.got); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestOnlyExactlyEnoughPunchesFillACard(t *testing.T) {
	c := NewCard(id)
	for punches := range MaxVisits + 2 {
		for _, visits := range []int{MinVisits, 10, MaxVisits} {
			other, renamed := c.Reward(), c.Reward()
			other.Perk[0]++
			renamed.Serial[0]++
			if seed.Full(c.Reward(), visits) != (punches == visits) || (Seed{2}).Full(c.Reward(), visits) || seed.Full(other, visits) || seed.Full(renamed, visits) {
				t.Errorf("%d punches of %d are misjudged", punches, visits)
			}
		}
		b := NewBlind()
		c = must.Get(c.Punched(coffee.Key, b, must.Get(seed.Punch(must.Get(c.Hide(b))))))
	}
}

func TestFalsePunchesChangeNoCard(t *testing.T) {
	// This venue punches with one secret, and proves with another.
	cheat := func(punching, proving Seed) Punch {
		m, w := must.Get(decode(hidden)), hashToScalar("test")
		punched := encode(mul(punching.secret(), m))
		c := challenge(coffee.Key, hidden, punched, ristretto255.NewElement().ScalarBaseMult(w), mul(w, m))
		z := ristretto255.NewScalar().Multiply(c, proving.secret())
		return Punch(z.Add(z, w).Encode(c.Encode(punched[:])))
	}
	must.Get(blank.Punched(coffee.Key, blind, cheat(seed, seed)))
	forged := []Punch{{}, cheat(Seed{2}, seed), cheat(Seed{2}, Seed{2}), must.Get(seed.Punch(must.Get(blank.Hide(Blind{5}))))}
	for i := range answer {
		altered := answer
		altered[i] ^= 0x80
		forged = append(forged, altered)
	}
	for i, p := range forged {
		if got, err := blank.Punched(coffee.Key, blind, p); !errors.Is(err, ErrInvalid) || got != blank {
			t.Errorf("forgery %d: %v", i, err)
		}
	}
	for _, bad := range []Blinded{{}, {1}} {
		if _, err := seed.Punch(bad); !errors.Is(err, ErrInvalid) {
			t.Errorf("%x was punched", bad)
		}
	}
}

func TestPerks(t *testing.T) {
	for why, spoil := range map[string]func(*Perk){
		"empty":       func(p *Perk) { p.Text = " " },
		"UTF-8":       func(p *Perk) { p.Text = "\xff" },
		"longer":      func(p *Perk) { p.Text = strings.Repeat("é", MaxText+1) },
		"control":     func(p *Perk) { p.Text = "a\x1b" },
		"not 1":       func(p *Perk) { p.Visits = 1 },
		"not 31":      func(p *Perk) { p.Visits = 31 },
		"ends before": func(p *Perk) { p.From, p.Until = 101, 100 },
		"not a point": func(p *Perk) { p.Key = Key{} },
	} {
		p := coffee
		if spoil(&p); !strings.Contains(fmt.Sprint(p.Check()), why) || p.ID([16]byte{2}) == id {
			t.Errorf("%s: got %v", why, p.Check())
		}
	}
	ended, revoked := Perk{From: 100, Until: 140}, Perk{From: 100, Revoked: true}
	for name, holds := range map[string]bool{
		"check":   coffee.Check() == nil,
		"days":    !ended.RunsOn(99) && ended.RunsOn(100) && ended.RunsOn(140) && !ended.RunsOn(141),
		"grace":   ended.HonouredOn(230) && !ended.HonouredOn(231) && Perk{Until: math.MaxUint32}.HonouredOn(230),
		"revoked": !revoked.RunsOn(100) && !revoked.HonouredOn(100),
		"spacing": !Perk{From: 129}.MayFollow(coffee) && Perk{From: 130}.MayFollow(coffee) && !coffee.MayFollow(Perk{From: math.MaxUint32}),
		"overlap": !Perk{From: 140}.MayFollow(ended) && Perk{From: 141}.MayFollow(ended),
		"secrecy": fmt.Sprint(seed, &seed) == "[secret] [secret]",
	} {
		if !holds {
			t.Error(name)
		}
	}
}

func FuzzPunch(f *testing.F) {
	f.Add(answer[:])
	f.Add(hidden[:])
	f.Add(wire.Encode(coffee))
	f.Fuzz(func(t *testing.T, data []byte) {
		var p Punch
		copy(p[:], data)
		if _, err := blank.Punched(coffee.Key, blind, p); (err == nil) != (p == answer) {
			t.Errorf("a punch gave %v", err)
		}
		if made, err := seed.Punch(Blinded(p[:])); err == nil {
			must.Get(made.verify(coffee.Key, Blinded(p[:])))
		}
		if perk, err := wire.DecodeExtensible[Perk](data); err == nil && perk.Check() == nil && perk.MayFollow(perk) {
			t.Errorf("%+v may follow itself", perk)
		}
	})
}
