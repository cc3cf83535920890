package share

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
)

// special is every IPv4 range that is not the public internet: IANA's special-purpose
// ranges, multicast, and the reserved ones up to broadcast.
var special = []netip.Prefix{
	netip.MustParsePrefix("0.0.0.0/8"),
	netip.MustParsePrefix("10.0.0.0/8"),
	netip.MustParsePrefix("100.64.0.0/10"), // carriers' NAT
	netip.MustParsePrefix("127.0.0.0/8"),
	netip.MustParsePrefix("169.254.0.0/16"),
	netip.MustParsePrefix("172.16.0.0/12"),
	netip.MustParsePrefix("192.0.0.0/24"),
	netip.MustParsePrefix("192.0.2.0/24"),
	netip.MustParsePrefix("192.88.99.0/24"), // 6to4's relays
	netip.MustParsePrefix("192.168.0.0/16"),
	netip.MustParsePrefix("198.18.0.0/15"),
	netip.MustParsePrefix("198.51.100.0/24"),
	netip.MustParsePrefix("203.0.113.0/24"),
	netip.MustParsePrefix("224.0.0.0/3"),
}

// global6 holds the public IPv6 addresses. None is carried, but DNS may hint at them.
var global6 = netip.MustParsePrefix("2000::/3")

// A network is the appliance's links and routes at one moment.
type network struct {
	hotspot int // zero while there is no such link
	ways    []way
	venue   []netip.Prefix
}

// A way is a default route.
type way struct {
	Link    int
	Gateway netip.Addr
}

// addRoute takes note of a route. Its gateway is the zero Addr if it leads to neighbours.
func (n *network) addRoute(to netip.Prefix, link int, gateway netip.Addr) {
	if !gateway.IsValid() {
		if to.Bits() > 0 {
			n.addVenue(to)
		}
		return
	}
	n.addVenue(netip.PrefixFrom(gateway, 32))
	switch {
	case to.Bits() < 8: // No venue is so large: it is the default route, or a part of it.
		if w := (way{link, gateway}); link != n.hotspot && !slices.Contains(n.ways, w) {
			n.ways = append(n.ways, w)
		}
	case !to.IsSingleIP(): // networkd adds such a route for each DNS server, however public.
		n.addVenue(to)
	}
}

func (n *network) addVenue(p netip.Prefix) {
	covers := func(other netip.Prefix) bool { return other.Bits() <= p.Bits() && other.Contains(p.Addr()) }
	if !slices.ContainsFunc(special, covers) && !slices.ContainsFunc(n.venue, covers) {
		n.venue = append(n.venue, p.Masked())
	}
}

// public reports whether guests may reach an address, or be told of it.
func (n network) public(addr netip.Addr) bool {
	if !addr.Is4() {
		return global6.Contains(addr)
	}
	holds := func(p netip.Prefix) bool { return p.Contains(addr) }
	return !slices.ContainsFunc(special, holds) && !slices.ContainsFunc(n.venue, holds)
}

// links lists where forwarding must be on, which is nowhere without a way out.
func (n network) links() (links []int) {
	for _, w := range n.ways {
		links = append(links, w.Link, n.hotspot)
	}
	slices.Sort(links)
	return slices.Compact(links)
}

// forwardOn has just these links forward. One that cannot be turned off is remembered.
func (s *Sharer) forwardOn(links []int) (err error) {
	s.forwarding = slices.DeleteFunc(s.forwarding, func(link int) bool {
		if slices.Contains(links, link) {
			return true
		}
		failure := s.kernel.forward(link, false)
		err = errors.Join(err, failure)
		return failure == nil
	})
	s.forwarding = append(s.forwarding, links...)
	for _, link := range links {
		err = errors.Join(err, s.kernel.forward(link, true))
	}
	if err != nil {
		return fmt.Errorf("switch forwarding: %w", err)
	}
	return nil
}
