package mdns

import (
	"context"
	"encoding/binary"
	"errors"

	"github.com/mdlayher/netlink"
	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"
)

// outOf pins a packet's interface and source. Left alone, Linux gives
// multicast on loopback the address of some other interface.
func outOf(l link) *ipv4.ControlMessage {
	return &ipv4.ControlMessage{IfIndex: l.index, Src: l.prefix.Addr().AsSlice()}
}

// watchLinks sends the index of each interface whose state or addresses
// change, however briefly, until ctx ends. If the kernel will not say, it
// returns early and leaves the caller to its polling.
func watchLinks(ctx context.Context, changed chan<- int) {
	conn, err := netlink.Dial(unix.NETLINK_ROUTE, &netlink.Config{Groups: unix.RTMGRP_LINK | unix.RTMGRP_IPV4_IFADDR})
	if err != nil {
		return
	}
	defer func() { _ = conn.Close() }()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	for {
		events, err := conn.Receive()
		if err != nil && !errors.Is(err, unix.ENOBUFS) {
			return
		}
		for _, event := range events {
			if len(event.Data) < 8 {
				continue
			}
			// ifinfomsg and ifaddrmsg both have the index in their second word.
			select {
			case changed <- int(binary.NativeEndian.Uint32(event.Data[4:])):
			case <-ctx.Done():
				return
			}
		}
	}
}
