package mdns

import (
	"net/netip"
	"slices"
	"time"

	"github.com/miekg/dns"
)

const (
	announcements = 3           // one second apart (RFC 6762 section 8.3)
	multicastGap  = time.Second // between answers that repeat a record (section 6)
)

// A responder answers for one service on one link.
type responder struct {
	socket *socket
	zone   zone
	done   chan struct{} // closed once the socket has failed or been closed

	// Only the receiving goroutine uses this.
	multicastAt map[recordKey]time.Time

	// Only the advertising goroutine uses these.
	toAnnounce  int
	announcedAt time.Time
}

type recordKey struct {
	name string
	kind uint16
}

func startResponder(s Service, l link) (*responder, error) {
	z, err := newZone(s, l.prefix.Addr())
	if err != nil {
		return nil, err
	}
	sock, err := listenGroup(l)
	if err != nil {
		return nil, err
	}
	r := &responder{
		socket: sock, zone: z, done: make(chan struct{}),
		multicastAt: map[recordKey]time.Time{}, toAnnounce: announcements,
	}
	go func() {
		defer close(r.done)
		_ = sock.receive(r.handle) // The advertiser replaces a responder that is done.
	}()
	return r, nil
}

// handle drops errors in sending: an asker that hears nothing asks again.
func (r *responder) handle(query *dns.Msg, from netip.AddrPort) {
	if query.Response {
		return
	}
	records := r.zone.answer(query)
	switch {
	case len(records) == 0:
	case from.Port() != port:
		_ = r.socket.send(plainResponse(query, records), from)
	default:
		reply := response(records)
		if slices.ContainsFunc(query.Question, func(q dns.Question) bool { return q.Qclass&topBit != 0 }) {
			_ = r.socket.send(reply, from)
		}
		// Multicast too: of the programs that share the asker's port 5353,
		// only one gets a unicast answer.
		if reply.Answer = slices.DeleteFunc(reply.Answer, r.tooSoon); len(reply.Answer) > 0 {
			_ = r.socket.send(reply, group)
		}
	}
}

// tooSoon reports whether record has just been multicast, and if not notes
// that it is about to be.
func (r *responder) tooSoon(record dns.RR) bool {
	key := recordKey{record.Header().Name, record.Header().Rrtype}
	if time.Since(r.multicastAt[key]) < multicastGap {
		return true
	}
	r.multicastAt[key] = time.Now()
	return false
}

// announce sends the next announcement, if one is due.
func (r *responder) announce() error {
	if r.toAnnounce == 0 || time.Since(r.announcedAt) < multicastGap {
		return nil
	}
	if err := r.socket.send(response(r.zone.all()), group); err != nil {
		return err
	}
	r.toAnnounce--
	r.announcedAt = time.Now()
	return nil
}

// goodbye tells caches to forget the service.
func (r *responder) goodbye() {
	records := r.zone.all()
	for _, record := range records {
		record.Header().Ttl = 0
	}
	_ = r.socket.send(response(records), group)
}

func (r *responder) failed() bool {
	select {
	case <-r.done:
		return true
	default:
		return false
	}
}

func (r *responder) stop() {
	r.socket.close()
	<-r.done
}
