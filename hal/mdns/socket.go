package mdns

import (
	"errors"
	"fmt"
	"net"
	"net/netip"

	"github.com/miekg/dns"
	"golang.org/x/net/ipv4"
)

const (
	port      = 5353
	maxPacket = 9000 // RFC 6762 section 17
)

var group = netip.AddrPortFrom(netip.AddrFrom4([4]byte{224, 0, 0, 251}), port)

// A socket sends and receives DNS messages on one link.
type socket struct {
	link link
	udp  *net.UDPConn
	ip   *ipv4.PacketConn
}

// listenGroup shares port 5353 with any other responder on this machine.
func listenGroup(l link) (*socket, error) {
	udp, err := net.ListenMulticastUDP("udp4", l.iface(), net.UDPAddrFromAddrPort(group))
	if err != nil {
		return nil, fmt.Errorf("listen for mDNS on %s: %w", l.name, err)
	}
	return newSocket(l, udp)
}

// listenPrivate takes a port of its own, to which responders answer directly.
func listenPrivate(l link) (*socket, error) {
	udp, err := net.ListenUDP("udp4", &net.UDPAddr{IP: l.prefix.Addr().AsSlice()})
	if err != nil {
		return nil, fmt.Errorf("listen for mDNS answers on %s: %w", l.name, err)
	}
	return newSocket(l, udp)
}

func newSocket(l link, udp *net.UDPConn) (*socket, error) {
	ip := ipv4.NewPacketConn(udp)
	err := errors.Join(ip.SetMulticastInterface(l.iface()), ip.SetMulticastLoopback(true),
		ip.SetMulticastTTL(255), ip.SetTTL(255))
	if err != nil {
		_ = udp.Close()
		return nil, fmt.Errorf("set up mDNS on %s: %w", l.name, err)
	}
	// Windows does not say where a packet came in; there the subnet decides.
	_ = ip.SetControlMessage(ipv4.FlagInterface, true)
	return &socket{l, udp, ip}, nil
}

func (s *socket) close() { _ = s.udp.Close() }

// receive hands each well-formed message from a host on the link to handle,
// until the socket fails or is closed.
func (s *socket) receive(handle func(msg *dns.Msg, from netip.AddrPort)) error {
	buf := make([]byte, 1<<16) // Windows fails a read that would be cut short.
	for {
		n, arrival, source, err := s.ip.ReadFrom(buf)
		if err != nil {
			return fmt.Errorf("receive mDNS on %s: %w", s.link.name, cause(err))
		}
		udp, ok := source.(*net.UDPAddr)
		if !ok || n > maxPacket || (arrival != nil && arrival.IfIndex != s.link.index) {
			continue
		}
		from := netip.AddrPortFrom(udp.AddrPort().Addr().Unmap(), udp.AddrPort().Port())
		var msg dns.Msg
		if s.link.holds(from.Addr()) && msg.Unpack(buf[:n]) == nil &&
			msg.Opcode == dns.OpcodeQuery && msg.Rcode == dns.RcodeSuccess {
			handle(&msg, from)
		}
	}
}

// send's error never names the recipient.
func (s *socket) send(msg *dns.Msg, to netip.AddrPort) error {
	packet, err := msg.Pack()
	if err == nil {
		_, err = s.ip.WriteTo(packet, outOf(s.link), net.UDPAddrFromAddrPort(to))
	}
	if err != nil {
		return fmt.Errorf("send mDNS on %s: %w", s.link.name, cause(err))
	}
	return nil
}

// cause strips the addresses from a socket's error.
func cause(err error) error {
	var op *net.OpError
	for errors.As(err, &op) {
		err = op.Err
	}
	return err
}
