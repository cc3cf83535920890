package radio

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"

	"github.com/mdlayher/wifi"
	"github.com/vishvananda/netlink"
)

func (s *system) Scan(ctx context.Context, link string) ([]Network, error) {
	ctx, cancel := context.WithTimeout(ctx, queryTime)
	defer cancel()
	return withLink(s, 2*queryTime, link, func(client *wifi.Client, link *wifi.Interface) ([]Network, error) {
		failure := client.Scan(ctx, link)
		networks, err := heard(client, link)
		if failure != nil && len(networks) == 0 { // a scan cut short still tells something
			return nil, fmt.Errorf("scan: %w", failure)
		}
		return networks, err
	})
}

func (s *system) Heard(link string) ([]Network, error) { return withLink(s, queryTime, link, heard) }

func heard(client *wifi.Client, link *wifi.Interface) ([]Network, error) {
	points, err := client.AccessPoints(link)
	if err != nil {
		return nil, fmt.Errorf("read scan results: %w", err)
	}
	var networks []Network
	for _, p := range points {
		networks = append(networks, Network{SSID: p.SSID, Frequency: p.Frequency, Signal: int(p.Signal / 100)})
	}
	return networks, nil
}

func (s *system) Joined() (int, error) {
	return withLink(s, queryTime, UplinkLink, func(client *wifi.Client, link *wifi.Interface) (int, error) {
		bss, err := client.BSS(link)
		switch {
		case errors.Is(err, os.ErrNotExist):
			return 0, nil
		case err != nil:
			return 0, fmt.Errorf("read the uplink's network: %w", err)
		case bss.Status != wifi.BSSStatusAssociated:
			return 0, nil
		}
		return bss.Frequency, nil
	})
}

func (s *system) Stations() ([]Station, error) {
	return withLink(s, queryTime, HotspotLink, func(client *wifi.Client, link *wifi.Interface) ([]Station, error) {
		if link.Type != wifi.InterfaceTypeAP { // a client's one station is its access point
			return nil, nil
		}
		infos, err := client.StationInfo(link)
		if err != nil {
			return nil, fmt.Errorf("list stations: %w", err)
		}
		var stations []Station
		for _, info := range infos {
			if len(info.HardwareAddr) == len(MAC{}) {
				stations = append(stations, Station{
					MAC: MAC(info.HardwareAddr), Silent: info.Inactive, Signal: info.Signal,
					Bytes: uint64(uint(info.ReceivedBytes)) + uint64(uint(info.TransmittedBytes)),
				})
			}
		}
		return stations, nil
	})
}

func (s *system) Neighbours() (map[netip.Addr]MAC, error) {
	return bounded(s, queryTime, func() (map[netip.Addr]MAC, error) {
		routes, err := dialRoutes(queryTime)
		if err != nil {
			return nil, err
		}
		defer routes.Close()
		link, err := routes.LinkByName(HotspotLink)
		if err != nil {
			return nil, fmt.Errorf("find %s: %w", HotspotLink, err)
		}
		entries, err := routes.NeighList(link.Attrs().Index, netlink.FAMILY_V4)
		if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) { // which may only lack entries
			return nil, fmt.Errorf("list neighbours: %w", err)
		}
		return resolved(entries), nil
	})
}

func resolved(entries []netlink.Neigh) map[netip.Addr]MAC {
	const known = netlink.NUD_REACHABLE | netlink.NUD_STALE | netlink.NUD_DELAY | netlink.NUD_PROBE | netlink.NUD_PERMANENT
	table := make(map[netip.Addr]MAC)
	for _, entry := range entries {
		if addr, ok := netip.AddrFromSlice(entry.IP); ok && entry.State&known != 0 && len(entry.HardwareAddr) == len(MAC{}) {
			table[addr.Unmap()] = MAC(entry.HardwareAddr)
		}
	}
	return table
}
