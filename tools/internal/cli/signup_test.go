package cli

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"regexp"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/test/rig/mailbox"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

// openProvider returns the command that signs up with a provider on loopback.
func openProvider(t *testing.T, box *mailbox.Mailbox) signupCommand {
	listener, dir := must.Get(net.Listen("tcp", "127.0.0.1:0")), t.TempDir()
	url := "https://" + listener.Addr().String()
	must.OK(t, provision.Init(t.Context(), dir, url))
	var options provision.Options
	if box != nil {
		options.Mail, options.Signup.Email = &provision.Mail{URL: box.URL, From: "spotr@example.org"}, true
	}
	p := must.Get(provision.Open(t.Context(), dir, options))
	served := make(chan error)
	go func() { served <- p.Serve(t.Context(), listener) }()
	t.Cleanup(func() { must.OK(t, errors.Join(<-served, p.Close())) })
	return signupCommand{Email: "ann@example.com", URL: url + "/", ProviderKey: p.Anchor().String()}
}

func (c signupCommand) args(more ...string) []string {
	return append([]string{"signup", "--url", c.URL, "--provider-key", c.ProviderKey, c.Email}, more...)
}

// runAt runs spotr on the device whose state is in home.
func runAt(t *testing.T, home string, code int, says string, args ...string) {
	t.Helper()
	t.Setenv("SPOTR_HOME", home)
	var said strings.Builder
	if got := Run(t.Context(), "test", args, strings.NewReader(""), &said, &said); got != code || !strings.Contains(said.String(), says) {
		t.Fatalf("%s: got %d, want %d and %q:\n%s", args, got, code, says, &said)
	}
}

func TestSignupAndResetByTheLink(t *testing.T) {
	box := mailbox.New(t)
	c, first, second, third := openProvider(t, box), t.TempDir(), t.TempDir(), t.TempDir()
	runAt(t, first, exitDone, "spotr enroll LINK", c.args("--language", "de")...)
	m := box.Next(t)
	if m.To != c.Email || m.Subject != "Ihr Spotr-Code lautet "+m.Code() {
		t.Errorf("got %+v", m)
	}
	runAt(t, first, exitDone, "Recovery code", "enroll", m.Link())

	runAt(t, second, exitDone, "spotr enroll --reset LINK", c.args("--reset")...)
	link := box.Next(t).Link()
	runAt(t, second, exitFailed, "spotr signup --reset", "enroll", link)
	runAt(t, first, exitFailed, "already holds an account", "enroll", "--reset", link)
	runAt(t, second, exitDone, "Recovery code", "enroll", "--reset", link) // So the last voided nothing.

	runAt(t, third, exitDone, "", c.args()...)
	runAt(t, third, exitFailed, "once in 30 days", "enroll", "--reset", box.Next(t).Link())
}

func TestSignupSaysWhatIsWrong(t *testing.T) {
	box := mailbox.New(t)
	on, off, home := openProvider(t, box), openProvider(t, nil), t.TempDir()
	runAt(t, home, exitFailed, "ask its staff for an invite", off.args()...)
	runAt(t, home, exitFailed, "not an e-mail address", signupCommand{Email: "ann", URL: on.URL, ProviderKey: on.ProviderKey}.args()...)
	runAt(t, home, exitFailed, "certificate", signupCommand{Email: on.Email, URL: on.URL, ProviderKey: off.ProviderKey}.args()...)
	runAt(t, home, exitFailed, "https://HOST", signupCommand{Email: on.Email, URL: "http://127.0.0.1:1", ProviderKey: on.ProviderKey}.args()...)
	runAt(t, home, exitUsage, "provider key", signupCommand{Email: on.Email, URL: on.URL, ProviderKey: "abc"}.args()...)
	if box.Unread() > 0 {
		t.Error("a mail was sent")
	}
}

func TestSignupAtAKeyboardAsksForTheCode(t *testing.T) {
	box := mailbox.New(t)
	c := openProvider(t, box)
	signUp := func(afterCode string) string {
		t.Setenv("SPOTR_HOME", t.TempDir())
		var said strings.Builder
		keyboard, typing := io.Pipe()
		done := make(chan error)
		go func() {
			err := c.Run(&terminal{ctx: t.Context(), in: bufio.NewReader(keyboard), out: &said, notes: &said, echoes: true})
			done <- errors.Join(err, keyboard.Close())
		}()
		_, err := io.WriteString(typing, "12345\n"+box.Next(t).Code()+"\n"+afterCode+"\n")
		must.OK(t, errors.Join(err, <-done))
		if !strings.Contains(said.String(), "That code is wrong") || !strings.Contains(said.String(), "Enrolled with") {
			t.Fatal(&said)
		}
		return regexp.MustCompile(`(\w{4}-){7}\w{4}`).FindString(said.String())
	}
	code := signUp("")
	if again := signUp(code); code == "" || again != "" {
		t.Errorf("a second device got the recovery code %q, after %q", again, code)
	}
	if c.Reset = true; signUp("") == "" {
		t.Error("a reset gave no recovery code")
	}
}

func TestTheKeptDemoShowsItsMail(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	var said process.Transcript
	ended := make(chan int)
	go func() {
		ended <- Run(ctx, "test", []string{"demo", "--keep", "--k", "5"}, strings.NewReader(""), &said, &said)
	}()
	defer func() { stop(); <-ended }()
	await := func(pattern string) (match []string) {
		must.OK(t, process.Eventually(ctx, func() error {
			if match = regexp.MustCompile(pattern).FindStringSubmatch(said.String()); match == nil {
				return errors.New(said.String())
			}
			return nil
		}))
		return match
	}
	home := t.TempDir()
	runAt(t, home, exitDone, "", strings.Fields(await(` (signup --url .*)\n`)[1])...)
	runAt(t, home, exitDone, "Enrolled with", "enroll", await(`\| (https://\S+)\n`)[1])
}
