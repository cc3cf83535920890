package hotspot

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/setup"
)

func TestAChildAndWhatItForkedEnd(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ended := make(chan error, 1)
	go func() {
		defer writer.Close()
		ended <- installed{}.run(ctx, writer, "sh", "-c", "(echo started; sleep 20; echo survived) & wait")
	}()
	lines := bufio.NewReader(reader)
	first, _ := lines.ReadString('\n')
	cancel()
	rest, _ := io.ReadAll(lines)
	if err := <-ended; first != "started\n" || len(rest) > 0 || err == nil || !strings.Contains(err.Error(), "terminated") {
		t.Errorf("%q, %q, %v", first, rest, err)
	}
	if err := (installed{}).run(t.Context(), io.Discard, "spotr-no-such-program"); !errors.Is(err, errNotRunnable) {
		t.Error(err)
	}
}

func TestAsk(t *testing.T) {
	path := t.TempDir() + "/spotr0"
	server, err := net.ListenPacket("unixgram", path)
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	go func() {
		command := make([]byte, 64)
		if n, from, err := server.ReadFrom(command); err == nil {
			_, _ = server.WriteTo(append(command[:n], '!'), from)
		}
	}()
	if reply, err := (installed{}).ask(t.Context(), path, "PING"); reply != "PING!" || err != nil {
		t.Errorf("%q, %v", reply, err)
	}
}

func TestConfigsArePrivate(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(dir+"/hostapd.conf", nil, 0o644); err != nil {
		t.Fatal(err)
	}
	path, _ := writeConfig(dir, "hostapd", "x")
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o600 {
		t.Errorf("%v, %v", info, err)
	}
}

func TestListensBeforeTheAddressExists(t *testing.T) {
	listener, err := New(Options{Settings: setup.File{}}).Listen(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	if got := listener.Addr().String(); !strings.HasPrefix(got, "10.74.20.1:") {
		t.Error(got)
	}
}
