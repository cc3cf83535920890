package share

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os/exec"
	"strings"
	"time"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/spotr-project/spotr/hal/radio"
)

const (
	loadTime  = 45 * time.Second // the first load brings in kernel modules
	queueSize = 256              // packets
)

// system is the running kernel. It needs CAP_NET_ADMIN, and writes nothing in /proc/sys.
type system struct{}

func (system) network() (n network, err error) {
	for range 3 {
		if n, err = readNetwork(); !errors.Is(err, netlink.ErrDumpInterrupted) {
			break
		}
	}
	if err != nil {
		return network{}, fmt.Errorf("read the routes: %w", err)
	}
	return n, nil
}

func readNetwork() (n network, _ error) {
	link, err := netlink.LinkByName(radio.HotspotLink)
	if err == nil {
		n.hotspot = link.Attrs().Index
	} else if !errors.As(err, new(netlink.LinkNotFoundError)) {
		return n, err
	}
	addresses, err := netlink.AddrList(nil, netlink.FAMILY_V4)
	if err != nil {
		return n, err
	}
	for _, address := range addresses {
		n.addVenue(prefixOf(address.IPNet))
	}
	routes, err := netlink.RouteList(nil, netlink.FAMILY_V4)
	for _, route := range routes {
		if route.Type == unix.RTN_UNICAST && route.Flags&unix.RTNH_F_LINKDOWN == 0 {
			gateway, _ := netip.AddrFromSlice(route.Gw.To4())
			n.addRoute(prefixOf(route.Dst), route.LinkIndex, gateway)
		}
	}
	return n, err
}

func prefixOf(network *net.IPNet) netip.Prefix {
	if network == nil {
		return netip.PrefixFrom(netip.IPv4Unspecified(), 0)
	}
	addr, _ := netip.AddrFromSlice(network.IP.To4())
	bits, _ := network.Mask.Size()
	return netip.PrefixFrom(addr, bits)
}

// queue relies on HTB's sending first whatever is in no class, and on the rules' putting
// only forwarded packets in one.
func (system) queue(link int) error {
	root := netlink.NewHtb(netlink.QdiscAttrs{LinkIndex: link, Parent: netlink.HANDLE_ROOT, Handle: netlink.MakeHandle(queueHandle, 0)})
	root.DirectQlen = new(uint32(1000))
	_ = netlink.QdiscDel(root) // An earlier run may have left one, and HTB cannot be changed.
	if err := netlink.QdiscReplace(root); err != nil {
		return err
	}
	class := netlink.NewHtbClass(
		netlink.ClassAttrs{LinkIndex: link, Parent: root.Handle, Handle: netlink.MakeHandle(queueHandle, guestClass)},
		netlink.HtbClassAttrs{Rate: downRate, Quantum: 1514, Buffer: 6000, Cbuffer: 6000})
	if err := netlink.ClassAdd(class); err != nil {
		return err
	}
	fair := netlink.NewFqCodel(netlink.QdiscAttrs{LinkIndex: link, Parent: class.Handle})
	fair.Limit = queueSize
	if err := netlink.QdiscAdd(fair); !errors.Is(err, unix.ENOENT) {
		return err
	}
	return nil // With no fq_codel, guests share a plain queue, and check-ins still skip it.
}

func (system) load(ctx context.Context, script string) error {
	ctx, cancel := context.WithTimeout(ctx, loadTime)
	defer cancel()
	nft := exec.CommandContext(ctx, "/usr/sbin/nft", "-f", "-")
	nft.Env, nft.Stdin = []string{"LC_ALL=C"}, strings.NewReader(script)
	output, err := nft.CombinedOutput()
	if err != nil {
		first, _, _ := strings.Cut(string(output), "\n")
		return fmt.Errorf("nft: %w (%s)", err, cmp.Or(first, "no message"))
	}
	return nil
}

// loaded asks the kernel itself, since running nft this often would burden a Pi Zero.
func (system) loaded() bool {
	request := nl.NewNetlinkRequest(unix.NFNL_SUBSYS_NFTABLES<<8|unix.NFT_MSG_GETCHAIN, 0)
	request.AddData(&nl.Nfgenmsg{NfgenFamily: unix.NFPROTO_INET})
	request.AddData(nl.NewRtAttr(unix.NFTA_CHAIN_TABLE, nl.ZeroTerminated("spotr")))
	request.AddData(nl.NewRtAttr(unix.NFTA_CHAIN_NAME, nl.ZeroTerminated("outward")))
	_, err := request.Execute(unix.NETLINK_NETFILTER, 0)
	return err == nil
}

// forward sets net.ipv4.conf.LINK.forwarding, which governs what arrives on that link.
func (system) forward(link int, on bool) error {
	const devconfForwarding = 1
	var value uint32
	if on {
		value = 1
	}
	message := nl.NewIfInfomsg(unix.AF_UNSPEC)
	message.Index = int32(link)
	families := nl.NewRtAttr(unix.IFLA_AF_SPEC, nil)
	families.AddRtAttr(unix.AF_INET, nil).AddRtAttr(unix.IFLA_INET_CONF, nil).AddRtAttr(devconfForwarding, nl.Uint32Attr(value))
	request := nl.NewNetlinkRequest(unix.RTM_SETLINK, unix.NLM_F_ACK)
	request.AddData(message)
	request.AddData(families)
	_, err := request.Execute(unix.NETLINK_ROUTE, 0)
	if !on && errors.Is(err, unix.ENODEV) {
		return nil
	}
	return err
}
