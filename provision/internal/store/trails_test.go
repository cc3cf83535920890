package store_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/storetest"
)

// A team is a store with the provider's row, which changes to users lock.
type team struct {
	*store.Store
	t *testing.T
}

func newTeam(t *testing.T) team {
	s := storetest.Open(t)
	must.Get(s.Claim(t.Context(), store.Identity{URL: "https://spotr.test"}))
	return team{s, t}
}

func credential(user store.User) store.Credential {
	return store.Credential{Digest: random(), User: user, Made: epoch, Expires: epoch.Add(time.Hour)}
}

func (s team) link(name string, role store.Role, by *wire.Digest) store.Credential {
	link := credential(store.User{Name: name, Role: role})
	must.OK(s.t, s.AddLink(s.t.Context(), link, by))
	return link
}

func (s team) enter(link store.Credential) store.Credential {
	session := credential(link.User)
	must.OK(s.t, s.OpenByLink(s.t.Context(), session, link.Digest))
	return must.Get(s.Credential(s.t.Context(), store.Session, session.Digest, epoch))
}

func (s team) lasts(kind store.CredentialKind, digest wire.Digest) bool {
	_, err := s.Credential(s.t.Context(), kind, digest, epoch)
	if !errors.Is(err, store.ErrNotFound) {
		must.OK(s.t, err)
	}
	return err == nil
}

func (s team) dismiss(name string) (store.Fallout, error) {
	return s.Dismiss(s.t.Context(), store.Dismissal{Name: name, Role: store.Staff}, epoch)
}

func TestRemovingStaffEndsTheLinksThatMakeStaff(t *testing.T) {
	s := newTeam(t)
	s.link("leaver", store.Staff, nil)
	staff, owner := s.link("staff", store.Staff, nil), s.link("owner", store.Owner, nil)
	session := s.enter(staff)
	must.Get(s.dismiss("leaver"))
	if got := [...]bool{s.lasts(store.Link, staff.Digest), s.lasts(store.Session, session.Digest), s.lasts(store.Link, owner.Digest)}; got != [...]bool{false, true, true} {
		t.Errorf("the link of staff, their session and an owner's link last: %v", got)
	}
}

func TestNothingSlipsPastARemoval(t *testing.T) {
	s, ctx := newTeam(t), t.Context()
	for round := range rounds {
		eve := s.enter(s.link("eve", store.Staff, nil))
		link := s.link(fmt.Sprint("owner", round), store.Owner, &eve.Digest)
		session := s.enter(link)
		race(t, store.ErrNotFound, func(i int) error {
			switch i {
			case 0:
				return errOf(s.dismiss("eve"))
			case 1:
				return s.OpenByLink(ctx, credential(link.User), link.Digest)
			case 2:
				return s.SetPassword(ctx, session, "hash", true, epoch)
			}
			if err := s.AddLink(ctx, credential(store.User{Name: "late", Role: store.Owner}), &eve.Digest); !errors.Is(err, store.ErrNotAllowed) {
				return err
			}
			return nil
		})
		if n := count(s.Store, `SELECT (SELECT COUNT(*) FROM credentials) + (SELECT COUNT(*) FROM users WHERE password_hash <> '' AND doubt = '')`); n != 0 {
			t.Fatalf("%d ways in are left", n)
		}
	}
}

func TestNoSignInSlipsPastANewPassword(t *testing.T) {
	s, ctx := newTeam(t), t.Context()
	session := s.enter(s.link("ann", store.Staff, nil))
	for round := range rounds {
		hash := fmt.Sprint("hash", round)
		race(t, store.ErrNotFound, func(i int) error {
			if i == 1 {
				return s.SetPassword(ctx, session, hash, false, epoch)
			}
			return s.OpenByPassword(ctx, credential(session.User))
		})
		if n := count(s.Store, `SELECT COUNT(*) FROM credentials`); n != 1 {
			t.Fatalf("%d sessions are left, want 1", n)
		}
		session.User.PasswordHash = hash
	}
}

func TestReleasedUsersWorkAndAreTracedByTheAuditLog(t *testing.T) {
	l, old := openAt(t, 7)
	ctx := t.Context()
	users := []struct {
		name, role, hash, maker string
		kind                    store.CredentialKind
		lasts                   bool
	}{
		{"ann", "staff", "hash", "root (command line)", store.Session, true},
		{"eve", "staff", "hash", "ann", store.Session, false},
		{"bob", "staff", "hash", "eve", store.Session, false},
		{"olga", "owner", "hash", "bob", store.Session, false},
		{"otto", "owner", "", "bob", store.Link, false},
		{"oscar", "owner", "", "ann", store.Link, true},
	}
	for i, u := range users {
		digest := wire.Digest{byte(i)}
		must.Get(old.SQL().Exec(`INSERT INTO users (name, role, password_hash) VALUES ($1, $2, $3)`, u.name, u.role, u.hash))
		must.Get(old.SQL().Exec(`INSERT INTO credentials VALUES ($1, $2, $3, $4, $5)`, digest[:], string(u.kind), u.name, epoch.Unix(), epoch.Unix()+1))
		must.OK(t, old.Audit(ctx, store.Action{Actor: u.maker, Verb: u.role + " add", Detail: "a sign-in link for " + u.name}, epoch))
	}
	must.OK(t, old.Audit(ctx, store.Action{Actor: "bob", Verb: "staff add", Detail: "a sign-in link for eve"}, epoch)) // a circle
	s := team{must.Get(l.Open(ctx)), t}
	defer func() { must.OK(t, s.Close()) }()
	for i, u := range users {
		if c := must.Get(s.Credential(ctx, u.kind, wire.Digest{byte(i)}, epoch)); c.User != (store.User{Name: u.name, Role: store.Role(u.role), PasswordHash: u.hash}) {
			t.Errorf("%s became %+v", u.name, c.User)
		}
	}
	f := must.Get(s.dismiss("eve"))
	if len(f.Doubted) != 2 || f.Doubted[0].Name != "bob" || f.Doubted[1].Name != "olga" || len(f.Cut) != 1 || f.Cut[0].Name != "otto" {
		t.Errorf("got %+v", f)
	}
	for i, u := range users {
		if s.lasts(u.kind, wire.Digest{byte(i)}) != u.lasts {
			t.Errorf("the %s of %s should last: %t", u.kind, u.name, u.lasts)
		}
	}
}
