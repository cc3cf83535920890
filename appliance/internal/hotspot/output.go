package hotspot

import (
	"regexp"
	"strings"
	"sync"
	"unicode"
)

const (
	keptLines = 5
	maxLine   = 200 // bytes
)

// private matches MAC and IPv6 addresses, IPv4 addresses, and keys.
var private = regexp.MustCompile(`(?i)[0-9a-f]*(:[0-9a-f]*){2,}(\.\d+)*|\d+(\.\d+){3}|[0-9a-f]{2}([ -][0-9a-f]{2}){5,}|[0-9a-f]{12,}`)

// output keeps a child's last few lines, masked, to explain a failed start. They
// are kept only until guests can join: what it says later may be about them.
type output struct {
	mu    sync.Mutex
	muted bool
	line  []byte
	lines []string
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, b := range p {
		switch {
		case o.muted:
			return len(p), nil
		case b == '\n':
			o.endLine()
		case len(o.line) < maxLine:
			o.line = append(o.line, b)
		}
	}
	return len(p), nil
}

func (o *output) endLine() {
	line := string(o.line)
	if len(line) == maxLine { // half an address would escape the mask
		line = line[:strings.LastIndexByte(line, ' ')+1]
	}
	o.line = o.line[:0]
	line = strings.Join(strings.FieldsFunc(strings.ToValidUTF8(line, ""), func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " ")
	// hostapd ends every failure with the same lines, which would push the cause out.
	for _, filler := range []string{"interface state", "AP-DISABLED", "CTRL-EVENT-", "wasn't started", "deinit ifname"} {
		if strings.Contains(line, filler) {
			return
		}
	}
	if line != "" {
		o.lines = append(o.lines[max(0, len(o.lines)+1-keptLines):], private.ReplaceAllString(line, "[hidden]"))
	}
}

func (o *output) mute() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.muted, o.line, o.lines = true, nil, nil
}

// lastWords is empty, or a clause to end an error with. An unfinished line is left
// out, since it may stop in the middle of an address.
func (o *output) lastWords() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.lines) == 0 {
		return ""
	}
	return ": " + strings.Join(o.lines, "; ")
}
