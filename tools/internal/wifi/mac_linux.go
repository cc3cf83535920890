package wifi

import (
	"bytes"
	"context"
	"net"
	"os"
	"path/filepath"

	"github.com/vishvananda/netlink"
)

// FactoryMAC reports whether traffic to HOST:PORT would leave by a Wi-Fi
// interface that has the MAC address it was made with, and names the interface.
// It sends nothing there, and says no if it cannot tell.
func FactoryMAC(ctx context.Context, address string) (iface string, factory bool) {
	host, _, _ := net.SplitHostPort(address)
	ips, _ := net.DefaultResolver.LookupIPAddr(ctx, host)
	for _, ip := range ips {
		routes, _ := netlink.RouteGet(ip.IP)
		for _, route := range routes {
			link, err := netlink.LinkByIndex(route.LinkIndex)
			if err != nil {
				continue
			}
			if a := link.Attrs(); wireless(a.Name) && isFactory(a.HardwareAddr, a.PermHWAddr) {
				return a.Name, true
			}
		}
	}
	return "", false
}

func wireless(iface string) bool {
	for _, sign := range []string{"phy80211", "wireless"} {
		if _, err := os.Stat(filepath.Join("/sys/class/net", iface, sign)); err == nil {
			return true
		}
	}
	return false
}

// isFactory goes by the "locally administered" bit where the kernel does not
// give the permanent address.
func isFactory(current, permanent net.HardwareAddr) bool {
	if len(permanent) > 0 {
		return bytes.Equal(current, permanent)
	}
	return len(current) > 0 && current[0]&0x02 == 0
}
