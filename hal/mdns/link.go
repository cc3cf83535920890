package mdns

import (
	"fmt"
	"net"
	"net/netip"
)

// A link is an interface that is up, with one of its IPv4 addresses. An
// interface that is deleted and made again is a different link.
type link struct {
	index  int
	name   string
	flags  net.Flags
	prefix netip.Prefix // this machine's address, and the length of its subnet
}

func (l link) iface() *net.Interface {
	return &net.Interface{Index: l.index, Name: l.name, Flags: l.flags}
}

func (l link) loopback() bool { return l.flags&net.FlagLoopback != 0 }

// holds reports whether ip can be a host on l. Only loopback may name
// loopback, whatever subnet a DHCP server hands out.
func (l link) holds(ip netip.Addr) bool {
	if l.loopback() {
		return ip.IsLoopback()
	}
	return l.prefix.Contains(ip) && (ip.IsGlobalUnicast() || ip.IsLinkLocalUnicast())
}

// linksFor lists the links that have the address want. For an unspecified
// address that is loopback and every multicast interface, each with the first
// address that it has.
func linksFor(want netip.Addr) ([]link, error) {
	ifaces, err := net.Interfaces()
	if err != nil {
		return nil, fmt.Errorf("list network interfaces: %w", err)
	}
	var links []link
	for _, iface := range ifaces {
		if iface.Flags&net.FlagUp == 0 || iface.Flags&(net.FlagMulticast|net.FlagLoopback) == 0 {
			continue
		}
		addrs, err := iface.Addrs()
		if err != nil {
			continue // It has just been deleted.
		}
		for _, addr := range addrs {
			prefix, err := netip.ParsePrefix(addr.String())
			if err != nil || !prefix.Addr().Is4() {
				continue
			}
			l := link{iface.Index, iface.Name, iface.Flags, prefix}
			if l.loopback() && want.IsLoopback() {
				l.prefix = netip.PrefixFrom(want, 8)
			}
			if want.IsUnspecified() || want == l.prefix.Addr() {
				links = append(links, l)
				break
			}
		}
	}
	return links, nil
}
