package mdns

import (
	"fmt"
	"net"
	"net/netip"
	"slices"

	hashicorp "github.com/hashicorp/mdns"
	"github.com/miekg/dns"
)

// topBit of a class asks for a unicast answer in a question, and flushes
// caches in a record (RFC 6762 sections 5.4 and 10.2).
const topBit = 1 << 15

// A recordSource makes fresh records for a question whose name is lowercase.
// It is all that this package needs of an mDNS library.
type recordSource interface {
	Records(dns.Question) []dns.RR
}

// A zone is what a service says about itself on one link.
type zone struct {
	source        recordSource
	service, host string
}

func newZone(s Service, ip netip.Addr) (zone, error) {
	host := s.Name + ".local."
	source, err := hashicorp.NewMDNSService(s.Name, s.Type, "local.", host,
		int(s.Address.Port()), []net.IP{ip.AsSlice()}, []string{"txtvers=1"})
	if err != nil {
		return zone{}, fmt.Errorf("make mDNS records: %w", err)
	}
	return zone{source, s.Type + ".local.", host}, nil
}

// all returns the PTR, SRV, A and TXT records.
func (z zone) all() []dns.RR {
	return z.source.Records(dns.Question{Name: z.service, Qtype: dns.TypePTR})
}

func (z zone) lookUp(q dns.Question) []dns.RR {
	if class := q.Qclass &^ topBit; class != dns.ClassINET && class != dns.ClassANY {
		return nil
	}
	q.Name = dns.CanonicalName(q.Name)
	if q.Name != z.host {
		return z.source.Records(q)
	}
	if q.Qtype == dns.TypeA || q.Qtype == dns.TypeANY {
		return z.source.Records(dns.Question{Name: z.host, Qtype: dns.TypeA})
	}
	// Saying that there is only an A record saves a resolver its wait for AAAA.
	return []dns.RR{&dns.NSEC{
		Hdr:        dns.RR_Header{Name: z.host, Rrtype: dns.TypeNSEC, Class: dns.ClassINET, Ttl: 120},
		NextDomain: z.host, TypeBitMap: []uint16{dns.TypeA},
	}}
}

// answer returns each record that query asks for once, and nothing for a
// question whose answer the asker shows it has (RFC 6762 section 7.1).
func (z zone) answer(query *dns.Msg) []dns.RR {
	var records []dns.RR
	for _, q := range query.Question {
		found := z.lookUp(q)
		if len(found) == 0 || (q.Qtype != dns.TypeANY && has(query.Answer, found[0])) {
			continue
		}
		for _, record := range found {
			if !has(records, record) {
				records = append(records, record)
			}
		}
	}
	return records
}

// has reports whether list holds record with at least half its life left.
func has(list []dns.RR, record dns.RR) bool {
	return slices.ContainsFunc(list, func(other dns.RR) bool {
		return dns.IsDuplicate(other, record) && other.Header().Ttl >= record.Header().Ttl/2
	})
}

// response wraps records for a full mDNS client, marking those that only this
// host may give.
func response(records []dns.RR) *dns.Msg {
	for _, record := range records {
		if h := record.Header(); h.Rrtype != dns.TypePTR {
			h.Class |= topBit
		}
	}
	return &dns.Msg{MsgHdr: dns.MsgHdr{Response: true, Authoritative: true}, Compress: true, Answer: records}
}

// plainResponse wraps records for a resolver that asked from a port of its
// own and expects ordinary DNS (RFC 6762 section 6.7).
func plainResponse(query *dns.Msg, records []dns.RR) *dns.Msg {
	for _, record := range records {
		record.Header().Ttl = 10
	}
	return &dns.Msg{
		MsgHdr:   dns.MsgHdr{Id: query.Id, Response: true, Authoritative: true},
		Compress: true, Question: query.Question, Answer: records,
	}
}
