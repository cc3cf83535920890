package acmetest

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/miekg/dns"
)

const (
	// zone is above Domain, so a client has to find it.
	zone    = "venues.test."
	keyName = "spotr."
)

// A DNS is an authoritative server, over TCP. It holds only TXT records.
type DNS struct {
	Address string
	// KeyFile holds the TSIG key that updates need, as BIND writes it.
	KeyFile string

	mu      sync.Mutex
	records []record
	lag     time.Duration
}

type record struct {
	name, value string
	visible     time.Time
}

// NewKeyFile returns the path of a new TSIG key, which no server knows.
func NewKeyFile(t testing.TB) string {
	path, _ := newKey(t)
	return path
}

func newKey(t testing.TB) (path, secret string) {
	raw := make([]byte, 32)
	rand.Read(raw)
	secret = base64.StdEncoding.EncodeToString(raw)
	return write(t, "tsig.key", fmt.Appendf(nil, "key %q {\n\talgorithm hmac-sha256;\n\tsecret %q;\n};\n", keyName, secret)), secret
}

// StartDNS returns a server that lasts as long as the test.
func StartDNS(t testing.TB) *DNS {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	path, secret := newKey(t)
	d, started := &DNS{Address: listener.Addr().String(), KeyFile: path}, make(chan struct{})
	server := &dns.Server{
		Listener: listener, Handler: dns.HandlerFunc(d.serve), TsigSecret: map[string]string{keyName: secret},
		MsgAcceptFunc:     func(dns.Header) dns.MsgAcceptAction { return dns.MsgAccept }, // The default refuses updates.
		NotifyStartedFunc: func() { close(started) },
	}
	go func() { _ = server.ActivateAndServe() }()
	<-started
	t.Cleanup(func() { _ = server.Shutdown() })
	return d
}

// SetLag hides each record that is added from now on for so long.
func (d *DNS) SetLag(lag time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.lag = lag
}

// Records counts the TXT records, hidden or not.
func (d *DNS) Records() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.records)
}

// Change adds or removes a record, as a DNS host's own API would.
func (d *DNS) Change(add bool, name, value string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	name = dns.CanonicalName(name)
	d.records = slices.DeleteFunc(d.records, func(r record) bool { return r.name == name && r.value == value })
	if add {
		d.records = append(d.records, record{name, value, time.Now().Add(d.lag)})
	}
}

func (d *DNS) serve(w dns.ResponseWriter, request *dns.Msg) {
	answer := new(dns.Msg).SetReply(request)
	switch signature := request.IsTsig(); {
	case len(request.Question) != 1 || !dns.IsSubDomain(zone, request.Question[0].Name):
		answer.Rcode = dns.RcodeRefused
	case request.Opcode == dns.OpcodeQuery:
		d.query(request.Question[0], answer)
	case request.Opcode != dns.OpcodeUpdate || signature == nil:
		answer.Rcode = dns.RcodeRefused
	case w.TsigStatus() != nil || dns.CanonicalName(request.Question[0].Name) != zone:
		answer.Rcode = dns.RcodeNotAuth
	default:
		for _, change := range request.Ns {
			if txt, ok := change.(*dns.TXT); ok {
				d.Change(txt.Hdr.Class == dns.ClassINET, txt.Hdr.Name, strings.Join(txt.Txt, ""))
			}
		}
		answer.SetTsig(keyName, signature.Algorithm, signature.Fudge, time.Now().Unix())
	}
	_ = w.WriteMsg(answer)
}

func (d *DNS) query(question dns.Question, answer *dns.Msg) {
	d.mu.Lock()
	defer d.mu.Unlock()
	answer.Authoritative = true
	for _, r := range d.records {
		if question.Qtype == dns.TypeTXT && r.name == dns.CanonicalName(question.Name) && !time.Now().Before(r.visible) {
			answer.Answer = append(answer.Answer, &dns.TXT{Hdr: dns.RR_Header{Name: r.name, Rrtype: dns.TypeTXT, Class: dns.ClassINET}, Txt: []string{r.value}})
		}
	}
	if answer.Answer == nil {
		answer.Ns = []dns.RR{&dns.SOA{Hdr: dns.RR_Header{Name: zone, Rrtype: dns.TypeSOA, Class: dns.ClassINET}, Ns: "ns." + zone, Mbox: "staff." + zone}}
	}
}
