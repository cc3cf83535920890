package main

import (
	"log/slog"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/provision/internal/instance"
	"github.com/spotr-project/spotr/provision/internal/must"
	"github.com/spotr-project/spotr/provision/internal/signin"
	"github.com/spotr-project/spotr/provision/internal/store"
)

func TestARemovalSaysWhoIsAffectedAndWhatToDo(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	must.OK(t, instance.InitWith(ctx, dir, "https://spotr.test", ""))
	p := must.Get(instance.Open(ctx, dir, time.Now, slog.New(slog.DiscardHandler)))
	defer func() { must.OK(t, p.Close()) }()
	enter := func(link string, err error) string {
		must.OK(t, err)
		return must.Get(p.Users.Enter(ctx, strings.TrimPrefix(link, signin.LinkPath)))
	}
	founder := p.Staff.In(must.Get(p.Users.Session(ctx, enter(desk(p).Invite(ctx, "ann", store.Staff)))))
	must.OK(t, p.Users.SetPassword(ctx, enter(founder.Invite(ctx, "bob", store.Staff)), "", "the password of bob"))
	must.OK(t, p.Users.SetPassword(ctx, enter(founder.Invite(ctx, "olga", store.Owner)), "", "the password of olga"))
	must.Get(founder.Invite(ctx, "otto", store.Owner))

	for _, step := range []struct {
		args, says string
		fails      bool
	}{
		{args: "staff remove ann", says: "remove them.\n  staff bob\n  owner olga\nThese people lose a link or a session, and have no password. " +
			"If you know them, send each a new link.\n  owner otto\nUse People in the console, or: spotr-provider staff|owner confirm"},
		{args: "staff list", says: "to confirm  0     bob"},
		{args: "owner list --json", says: `"unconfirmed_after": "ann"`},
		{args: "staff confirm olga", says: "role owner", fails: true},
		{args: "owner confirm olga"},
		{args: "staff confirm Bob"},
		{args: "staff confirm bob", says: "no password that waits", fails: true},
		{args: "staff list", says: "chosen    0     bob"},
		{args: "audit", says: "owner confirm"},
	} {
		said, err := exec.CommandContext(ctx, "spotr-provider", append(strings.Fields(step.args), "--dir", dir)...).CombinedOutput()
		if (err != nil) != step.fails || !strings.Contains(string(said), step.says) {
			t.Errorf("%s: got %v, want %q in:\n%s", step.args, err, step.says, said)
		}
	}
}
