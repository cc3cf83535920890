package radio

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/mdlayher/genetlink"
	nl "github.com/mdlayher/netlink"
	"github.com/mdlayher/wifi"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

func (s *system) Arrange(layout Layout, address netip.Prefix) error {
	_, err := withWiFi(s, changeTime, func(client *wifi.Client) (struct{}, error) {
		routes, err := dialRoutes(changeTime)
		if err != nil {
			return struct{}{}, err
		}
		defer routes.Close()
		return struct{}{}, arranger{client, routes}.arrange(layout, address)
	})
	return err
}

type arranger struct {
	wifi   *wifi.Client
	routes *netlink.Handle
}

func (a arranger) arrange(layout Layout, address netip.Prefix) error {
	if err := a.release(layout); err != nil {
		return fmt.Errorf("free the Wi-Fi links: %w", err)
	}
	if layout.Uplink != NoDevice {
		if _, err := a.claim(layout.Uplink, UplinkLink, false); err != nil {
			return fmt.Errorf("set up %s: %w", UplinkLink, err)
		}
	}
	link, err := a.claim(layout.Hotspot, HotspotLink, layout.Shared())
	if err != nil {
		return fmt.Errorf("set up %s: %w", HotspotLink, err)
	}
	network := &net.IPNet{IP: address.Addr().AsSlice(), Mask: net.CIDRMask(address.Bits(), 32)}
	if err := a.routes.AddrReplace(link, &netlink.Addr{IPNet: network}); err != nil {
		return fmt.Errorf("give %s its address: %w", HotspotLink, err)
	}
	return nil
}

// links lists the interfaces that carry traffic, oldest first. A radio's oldest is
// its driver's own, which brcmfmac cannot delete.
func (a arranger) links() ([]*wifi.Interface, error) {
	links, err := a.wifi.Interfaces()
	links = slices.DeleteFunc(links, func(l *wifi.Interface) bool { return l.Index == 0 || l.Type == wifi.InterfaceTypeMonitor })
	slices.SortFunc(links, func(a, b *wifi.Interface) int { return cmp.Compare(a.Device, b.Device) })
	return links, err
}

// release takes the two names from links that are not to keep them.
func (a arranger) release(layout Layout) error {
	links, err := a.links()
	if err != nil {
		return err
	}
	for i, link := range links {
		added := slices.ContainsFunc(links[:i], func(older *wifi.Interface) bool { return older.PHY == link.PHY })
		switch {
		case link.Name != HotspotLink && link.Name != UplinkLink:
		case link.Name == HotspotLink && link.PHY == layout.Hotspot && added == layout.Shared():
		case link.Name == UplinkLink && link.PHY == layout.Uplink && !added:
		case added:
			err = command(unix.NL80211_CMD_DEL_INTERFACE, func(e *nl.AttributeEncoder) {
				e.Uint32(unix.NL80211_ATTR_IFINDEX, uint32(link.Index))
			})
		default:
			_, err = a.reset(link, fmt.Sprintf("wlan%d", 100+link.Index))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// claim brings up a link of that name: the radio's own as a station, so that it can
// scan, or else an access point beside it.
func (a arranger) claim(device int, name string, beside bool) (netlink.Link, error) {
	kind := uint32(unix.NL80211_IFTYPE_STATION)
	if beside {
		kind = unix.NL80211_IFTYPE_AP
	}
	find := func() (own, wanted *wifi.Interface, _ error) {
		links, err := a.links()
		for _, link := range links {
			if link.PHY == device {
				if own = cmp.Or(own, link); link.Name == name || !beside && link == own {
					wanted = link
				}
			}
		}
		return own, wanted, err
	}
	own, wanted, err := find()
	if err == nil && wanted == nil {
		err = command(unix.NL80211_CMD_NEW_INTERFACE, func(e *nl.AttributeEncoder) {
			e.Uint32(unix.NL80211_ATTR_WIPHY, uint32(device))
			e.String(unix.NL80211_ATTR_IFNAME, name)
			e.Uint32(unix.NL80211_ATTR_IFTYPE, kind)
		})
		if err == nil {
			own, wanted, err = find()
		}
	}
	if err != nil || wanted == nil {
		return nil, cmp.Or(err, errors.New("the radio is gone"))
	}
	link, err := a.reset(wanted, name)
	if err != nil {
		return nil, err
	}
	if uint32(wanted.Type) != kind {
		if err := command(unix.NL80211_CMD_SET_INTERFACE, func(e *nl.AttributeEncoder) {
			e.Uint32(unix.NL80211_ATTR_IFINDEX, uint32(wanted.Index))
			e.Uint32(unix.NL80211_ATTR_IFTYPE, kind)
		}); err != nil {
			return nil, fmt.Errorf("change its mode: %w", err)
		}
	}
	if beside && len(own.HardwareAddr) == len(MAC{}) && slices.Equal(own.HardwareAddr, wanted.HardwareAddr) {
		// mac80211 refuses twins. A driver that cannot change the address has no such
		// rule, so a failure is left for LinkSetUp to judge.
		twin := slices.Clone(own.HardwareAddr)
		twin[0] = (twin[0] | 0x02) ^ 0x04
		_ = a.routes.LinkSetHardwareAddr(link, twin)
	}
	if err = a.routes.LinkSetUp(link); errors.Is(err, unix.ERFKILL) {
		err = errors.New("rfkill blocks the radio; check its switch")
	}
	return link, err
}

// reset leaves a link down, with that name and no IPv4 address.
func (a arranger) reset(iface *wifi.Interface, name string) (netlink.Link, error) {
	link, err := a.routes.LinkByIndex(iface.Index)
	if err != nil {
		return nil, err
	}
	if err := a.routes.LinkSetDown(link); err != nil {
		return nil, fmt.Errorf("take %s down: %w", iface.Name, err)
	}
	addresses, _ := a.routes.AddrList(link, netlink.FAMILY_V4)
	for _, address := range addresses {
		_ = a.routes.AddrDel(link, &address) // networkd may be removing it too
	}
	if iface.Name != name {
		if err := a.routes.LinkSetName(link, name); err != nil {
			return nil, fmt.Errorf("rename %s: %w", iface.Name, err)
		}
	}
	return a.routes.LinkByIndex(iface.Index)
}

// command sends an nl80211 command that package wifi lacks.
func command(id uint8, attributes func(*nl.AttributeEncoder)) error {
	encoder := nl.NewAttributeEncoder()
	attributes(encoder)
	data, err := encoder.Encode()
	if err != nil {
		return err
	}
	conn, err := genetlink.Dial(nil)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(changeTime)); err != nil {
		return err
	}
	family, err := conn.GetFamily(unix.NL80211_GENL_NAME)
	if err != nil {
		return err
	}
	message := genetlink.Message{Header: genetlink.Header{Command: id, Version: family.Version}, Data: data}
	_, err = conn.Execute(message, family.ID, nl.Request|nl.Acknowledge)
	return err
}
