//go:build browser

package browsertest

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// A netLog is Chromium's own record of its network stack. Unlike the page's view,
// it covers workers and whatever the browser does by itself.
type netLog struct{ path string }

func newNetLog(t testing.TB) (netLog, []chromedp.ExecAllocatorOption) {
	log := netLog{filepath.Join(t.TempDir(), "net.json")}
	return log, []chromedp.ExecAllocatorOption{chromedp.Flag("log-net-log", log.path), chromedp.Flag("net-log-capture-mode", "Everything")}
}

// traffic is what a browser did.
type traffic struct {
	// sent is all that it wrote inside TLS, by Host header, with WebSocket frames unmasked.
	sent map[string][]byte
	// attempts are the requests that it began, whether or not they worked. A connection
	// opened in case it is needed, which no page can prevent, is not one.
	attempts []attempt
}

type attempt struct {
	at  time.Time
	url string
}

// read quits the browser, which completes the log.
func (l netLog) read(b *browser) traffic {
	b.t.Helper()
	must.OK(b.t, chromedp.Cancel(b.ctx))
	data, err := os.ReadFile(l.path)
	must.OK(b.t, err)
	var log struct {
		Constants struct {
			LogEventTypes  map[string]int
			TimeTickOffset json.Number
		}
		Events []struct {
			Type   int
			Time   json.Number
			Source struct{ ID int }
			Params json.RawMessage
		}
	}
	must.OK(b.t, json.Unmarshal(data, &log))
	offset, err := log.Constants.TimeTickOffset.Int64()
	must.OK(b.t, err)
	t, sockets, types := traffic{sent: map[string][]byte{}}, map[int][]byte{}, log.Constants.LogEventTypes
	for _, event := range log.Events {
		var params struct {
			URL   string
			Bytes []byte
			Early bool `json:"is_preconnect"`
		}
		_ = json.Unmarshal(event.Params, &params) // Other events have other parameters.
		switch event.Type {
		case types["SSL_SOCKET_BYTES_SENT"]:
			sockets[event.Source.ID] = append(sockets[event.Source.ID], params.Bytes...)
		case types["HTTP_STREAM_JOB_CONTROLLER"]:
			if ticks, _ := event.Time.Int64(); !params.Early {
				t.attempts = append(t.attempts, attempt{time.UnixMilli(offset + ticks), params.URL})
			}
		}
	}
	for _, stream := range sockets {
		host := regexp.MustCompile(`\r\nHost: (\S+)`).FindSubmatch(stream)
		if host == nil {
			b.t.Fatalf("the browser sent something that is not HTTP/1.1: %.80q", stream)
		}
		t.sent[string(host[1])] = append(t.sent[string(host[1])], unmask(stream)...)
	}
	return t
}

// unmask undoes the masking of a client's WebSocket frames (RFC 6455, section 5.3).
func unmask(stream []byte) []byte {
	head, frames, _ := bytes.Cut(stream, []byte("\r\n\r\n"))
	if !bytes.Contains(head, []byte("Upgrade: websocket")) {
		return stream
	}
	plain := bytes.Clone(head)
	for len(frames) > 0 {
		size, rest := int(frames[1]&0x7f), frames[2:]
		if size == 126 {
			size, rest = int(binary.BigEndian.Uint16(rest)), rest[2:]
		}
		for i, c := range rest[4 : 4+size] {
			plain = append(plain, c^rest[i%4])
		}
		frames = rest[4+size:]
	}
	return plain
}

// since returns the addresses at a host that were tried from a time on.
func (t traffic) since(from time.Time, host string) (urls []string) {
	for _, a := range t.attempts {
		if !a.at.Before(from) && strings.Contains(a.url, "//"+host+"/") {
			urls = append(urls, a.url)
		}
	}
	return urls
}
