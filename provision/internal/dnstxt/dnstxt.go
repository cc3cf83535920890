// Package dnstxt publishes TXT records, and waits until name servers give them out.
// Every name is fully qualified, with its final dot.
//
// An RFC 2136 update first asks the server which zone holds the name, so a domain
// need not be a zone of its own. A hook inherits the provider's environment, and
// need not wait for name servers itself.
package dnstxt

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/miekg/dns"
)

const (
	exchangeTimeout = 10 * time.Second
	longestPause    = 5 * time.Second
)

// A Publisher changes one value of a name, and leaves its others alone.
type Publisher interface {
	Add(ctx context.Context, name, value string) error
	Remove(ctx context.Context, name, value string) error
}

// Address returns HOST[:PORT] with its port, which is 53 by default.
func Address(text string) (string, error) {
	text = strings.TrimSpace(text)
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host, port = strings.Trim(text, "[]"), "53"
	}
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil || number == 0 || net.ParseIP(host) == nil && (host == "" || strings.ContainsAny(host, ":/@ ")) {
		return "", fmt.Errorf("%q is not a name server's address: write it like ns1.example.net or 192.0.2.1:53", text)
	}
	return net.JoinHostPort(host, port), nil
}

// Await returns once every server has answered with the value. If ctx ends first,
// the error names the server that had not.
func Await(ctx context.Context, servers []string, name, value string) error {
	for _, server := range servers {
		for pause := 50 * time.Millisecond; ; pause = min(2*pause, longestPause) {
			err := look(ctx, server, name, value)
			if err == nil {
				break
			}
			select {
			case <-ctx.Done():
				return fmt.Errorf("ask %s for %s: %w", server, name, err)
			case <-time.After(pause):
			}
		}
	}
	return nil
}

func look(ctx context.Context, server, name, value string) error {
	answer, err := exchange(ctx, server, new(dns.Msg).SetQuestion(name, dns.TypeTXT), nil)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(answer.Answer, func(record dns.RR) bool {
		txt, ok := record.(*dns.TXT)
		return ok && strings.Join(txt.Txt, "") == value
	}) {
		return fmt.Errorf("the answer, %s, lacks the value", dns.RcodeToString[answer.Rcode])
	}
	return nil
}

// exchange uses TCP, so nothing is cut short or silently lost.
func exchange(ctx context.Context, server string, message *dns.Msg, secrets map[string]string) (*dns.Msg, error) {
	client := dns.Client{Net: "tcp", Timeout: exchangeTimeout, TsigSecret: secrets}
	conn, err := client.DialContext(ctx, server)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	answer, _, err := client.ExchangeWithConnContext(ctx, message, conn)
	return answer, err
}
