package store_test

import (
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/must"
)

func TestAnOlderReleasesAccountIsFoundByItsMailbox(t *testing.T) {
	l, old := openAt(t, 10)
	must.Get(old.SQL().Exec(`INSERT INTO accounts (name) VALUES ('ann@example.com'), ('bob')`))
	s := must.Get(l.Open(t.Context()))
	defer s.Close()
	mailbox := wire.Digest{1}
	must.OK(t, s.FillMailboxes(t.Context(), func(name string) []byte { return map[string][]byte{"ann@example.com": mailbox[:]}[name] }))
	must.OK(t, s.AddProvedInvite(t.Context(), wire.Digest{2}, mailbox, epoch.Add(time.Hour)))
	if count(s, `SELECT COUNT(*) FROM invites WHERE account = 'ann@example.com'`) != 1 || count(s, `SELECT COUNT(*) FROM accounts`) != 2 {
		t.Error("the proof made an account of its own")
	}
}
