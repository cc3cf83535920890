package mdnstest

import (
	"context"
	"net"
	"net/netip"
	"sync"
	"testing"
	"time"

	"github.com/miekg/dns"
	"golang.org/x/net/ipv4"

	"github.com/spotr-project/spotr/hal/mdns"
	"github.com/spotr-project/spotr/tools/test/rig/isolate"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

const (
	kind     = "_spotr._tcp"
	patience = 20 * time.Second // Only a hang runs it out.
	silence  = time.Second      // How long nothing must come.
)

var group = &net.UDPAddr{IP: net.IPv4(224, 0, 0, 251), Port: 5353}

func service(name, address string) mdns.Service {
	return mdns.Service{Type: kind, Name: name, Address: netip.MustParseAddrPort(address)}
}

type advertiser struct {
	t       *testing.T
	reports chan error
	stop    func()
}

func advertise(t *testing.T, s mdns.Service) advertiser {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	a := advertiser{t, make(chan error, 100), func() { cancel(); running.Wait() }}
	running.Go(func() {
		if err := mdns.Advertise(ctx, s, func(err error) { a.reports <- err }); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(a.stop)
	return a
}

func (a advertiser) await(advertising bool) {
	a.t.Helper()
	for late := time.After(patience); ; {
		select {
		case err := <-a.reports:
			if (err == nil) == advertising {
				return
			}
		case <-late:
			a.t.Fatalf("no report that advertising is %v", advertising)
		}
	}
}

func browse(t *testing.T, limit time.Duration) []mdns.Service {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), limit)
	defer cancel()
	found, err := mdns.Browse(ctx, kind)
	must.OK(t, err)
	return found
}

// A peer is a bare socket on another host.
type peer struct {
	t    *testing.T
	conn *net.UDPConn
}

// newPeer listens on port 5353 with the group, or on any free port.
func newPeer(t *testing.T, host isolate.Host, link string, port int) peer {
	p := peer{t: t}
	host.Do(func() {
		iface, err := net.InterfaceByName(link)
		must.OK(t, err)
		if port == group.Port {
			p.conn, err = net.ListenMulticastUDP("udp4", iface, group)
		} else {
			p.conn, err = net.ListenUDP("udp4", nil)
		}
		must.OK(t, err)
		must.OK(t, ipv4.NewPacketConn(p.conn).SetMulticastInterface(iface))
	})
	t.Cleanup(func() { _ = p.conn.Close() })
	return p
}

func (p peer) send(msg *dns.Msg, to *net.UDPAddr) {
	p.t.Helper()
	packet, err := msg.Pack()
	must.OK(p.t, err)
	_, err = p.conn.WriteToUDP(packet, to)
	must.OK(p.t, err)
}

// hear returns the next response, or nil.
func (p peer) hear(limit time.Duration) *dns.Msg {
	must.OK(p.t, p.conn.SetReadDeadline(time.Now().Add(limit)))
	for buf := make([]byte, 9000); ; {
		n, err := p.conn.Read(buf)
		if err != nil {
			return nil
		}
		if msg := new(dns.Msg); msg.Unpack(buf[:n]) == nil && msg.Response {
			return msg
		}
	}
}

// drain waits for the announcements to end.
func (p peer) drain() {
	for heard := true; heard; {
		heard = p.hear(3*time.Second) != nil
	}
}

func question(name string, qtype uint16) *dns.Msg { return new(dns.Msg).SetQuestion(name, qtype) }

// addressIn fails the test unless msg has the venue's A record.
func addressIn(t *testing.T, msg *dns.Msg) dns.RR_Header {
	want := venue.Address.Addr().String()
	t.Helper()
	if msg != nil {
		for _, record := range msg.Answer {
			if a, ok := record.(*dns.A); ok && a.A.String() == want {
				return a.Hdr
			}
		}
	}
	t.Fatalf("no A record for %s in %v", want, msg)
	return dns.RR_Header{}
}
