package signup_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/signup"
)

func TestAnAddressGetsFiveMailsAndThenOneAnHour(t *testing.T) {
	r := newRig(t, signup.Settings{})
	got := race(20, func(i int) string { return r.ask(fmt.Sprintf("Ann+%d@example.com", i)).Code })
	if got[""] != 5 || got["too-often"] != 15 || len(r.mails) != 5 {
		t.Fatalf("got %v and %d mails", got, len(r.mails))
	}
	r.advance(59 * time.Minute)
	if a := r.ask("ann@example.com"); a.RetryAfter != 60 {
		t.Errorf("got %+v", a)
	}
	r.advance(time.Minute)
	r.mailed("ann@example.com")
	r.expect("a second in the hour", r.ask("ann@example.com"), "too-often")
}

// A venue that suspects who its newcomer is could otherwise ask until it is refused, and
// read the second of the sign-up from the wait.
func TestTheMailLimitTellsNothingOfAFinishedSignup(t *testing.T) {
	r := newRig(t, signup.Settings{})
	byCode := r.mailed("ann@example.com")
	r.enrolled(r.try(byCode.ticket, byCode.code).Invite)
	r.enrolled(r.mailed("bob@example.com").invite)
	r.advance(10 * time.Minute)
	waits := func(address string) (all [7]int64) {
		for i := range all {
			all[i] = r.ask(address).RetryAfter
		}
		return all
	}
	want := waits("nobody@example.com")
	for _, address := range []string{"ann@example.com", "bob@example.com"} {
		if got := waits(address); got != want {
			t.Errorf("%s has the waits %v, and an unknown address %v", address, got, want)
		}
	}
}

func TestAProofGivesBackOneMailOnly(t *testing.T) {
	r := newRig(t, signup.Settings{})
	var p proof
	for range 5 {
		p = r.mailed("ann@example.com")
	}
	for range 3 {
		r.expect("the code", r.try(p.ticket, p.code), "")
	}
	r.mailed("ann@example.com")
	r.expect("one more", r.ask("ann@example.com"), "too-often")
}

func TestCallersAreLimitedByNetwork(t *testing.T) {
	r := newRig(t, signup.Settings{CallerLimit: 2})
	guests := 0
	ask := func(from, want string) {
		t.Helper()
		guests++
		r.expect(from, r.ask(fmt.Sprintf("guest%d@example.com", guests), from), want)
	}
	ask("192.0.2.1:1", "")
	ask("[::ffff:192.0.2.1]:2", "")
	ask("192.0.2.1:3", "too-often")
	ask("192.0.2.2:1", "")
	ask("[2001:db8::1]:1", "")
	ask("[2001:db8::2:2]:1", "")
	ask("[2001:db8::ffff:0:0:3]:1", "too-often")
	for network := range 18 {
		ask(fmt.Sprintf("[2001:db8:0:%x::1]:1", network+1), "")
	}
	ask("[2001:db8:0:ffff::1]:1", "too-often")
	ask("[2001:db8:1::1]:1", "")
	r.advance(30 * time.Minute)
	ask("192.0.2.1:1", "")
	ask("192.0.2.1:1", "too-often")
}

func TestAFullCafeSharesOneAddress(t *testing.T) {
	r := newRig(t, signup.Settings{})
	if got := race(45, func(i int) string { return r.ask(fmt.Sprintf("guest%d@example.com", i), "192.0.2.1:1").Code }); got[""] != 40 || got["too-often"] != 5 {
		t.Errorf("got %v", got)
	}
}

func TestGuessesAreBoundedByCodeAndByAddress(t *testing.T) {
	r := newRig(t, signup.Settings{})
	p := r.mailed("ann@example.com")
	for range 9 {
		r.expect("what is no code", r.try(p.ticket, "12345"), "bad-code")
	}
	for range 4 {
		r.expect("a wrong code", r.try(p.ticket, p.wrong()), "bad-code")
	}
	r.expect("the fifth guess", r.try(p.ticket, p.code), "")

	// Five of these are compared, which leaves the address one wrong guess.
	p = r.mailed("ann@example.com")
	if got := race(20, func(int) string { return r.try(p.ticket, p.wrong()).Code }); got["bad-code"] != 20 {
		t.Errorf("got %v", got)
	}
	r.expect("the right code, too late", r.try(p.ticket, p.code), "bad-code")
	p = r.mailed("ann+more@example.com")
	r.expect("the tenth wrong code", r.try(p.ticket, p.wrong()), "bad-code")
	r.expect("the right code after it", r.try(p.ticket, p.code), "too-often")
	r.enrolled(p.invite) // A stranger's guesses do not shut the owner out.
}

func TestWhatHasExpiredIsDeleted(t *testing.T) {
	r := newRig(t, signup.Settings{})
	p := r.mailed("ann@example.com")
	r.try(p.ticket, p.code)
	r.advance(time.Hour)
	off := signup.New(r.Issuer, r.Server.Log)
	if !must.Get(r.Store.SweepSignups(t.Context(), r.now().Add(-time.Hour))) {
		t.Fatal("there was nothing to delete")
	}
	must.Get(r.Store.SweepSignups(t.Context(), r.now()))
	if must.Get(r.Store.SweepSignups(t.Context(), r.now())) {
		t.Fatal("something outlived its hour")
	}
	off.Run(t.Context()) // With nothing left, it returns.

	p = r.mailed("ann@example.com")
	r.advance(time.Hour)
	r.mailed("bob@example.com")
	r.advance(-time.Hour)
	r.expect("a ticket that a later request swept", r.try(p.ticket, p.code), "bad-code")
}
