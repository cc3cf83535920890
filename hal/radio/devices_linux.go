package radio

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/mdlayher/wifi"
)

const (
	smallCapacity = 7 // of brcmfmac with the stock firmware, and of ath9k_htc
	usualCapacity = 32
)

func (s *system) Devices() ([]Device, error) {
	devices, err := withWiFi(s, queryTime, func(client *wifi.Client) (devices []Device, _ error) {
		phys, err := client.PHYs()
		for _, phy := range phys {
			devices = append(devices, describe(phy, "/sys/class/ieee80211"))
		}
		return devices, err
	})
	if errors.Is(err, os.ErrNotExist) { // nl80211 comes with the first driver
		return nil, nil
	}
	return devices, err
}

func describe(phy *wifi.PHY, class string) Device {
	points := func(link string) string {
		target, _ := os.Readlink(filepath.Join(class, phy.Name, "device", link))
		return filepath.Base(target)
	}
	device := Device{
		ID:       phy.Index,
		OnBoard:  points("subsystem") == "sdio",
		CanHost:  slices.Contains(phy.SupportedIftypes, wifi.InterfaceTypeAP),
		CanShare: slices.ContainsFunc(phy.InterfaceCombinations, hostsAndJoins),
		Capacity: usualCapacity,
	}
	if driver := points("driver"); driver == "brcmfmac" || driver == "ath9k_htc" {
		device.Capacity = smallCapacity
	}
	for _, band := range phy.BandAttributes {
		for _, f := range band.FrequencyAttributes {
			if !f.Disabled && !f.NoIR && !f.RadarDetection {
				device.Frequencies = append(device.Frequencies, f.Frequency)
			}
		}
	}
	return device
}

func hostsAndJoins(combination wifi.InterfaceCombination) bool {
	var hosts, joins bool
	room := 0
	for _, limit := range combination.CombinationLimits {
		ap := slices.Contains(limit.InterfaceTypes, wifi.InterfaceTypeAP)
		station := slices.Contains(limit.InterfaceTypes, wifi.InterfaceTypeStation)
		if ap || station {
			hosts, joins, room = hosts || ap, joins || station, room+limit.Max
		}
	}
	return hosts && joins && min(room, combination.Total) >= 2
}

func (s *system) Permit(country string) error {
	_, blocked := bounded(s, queryTime, func() (struct{}, error) { return struct{}{}, unblock("/dev/rfkill") })
	_, err := withWiFi(s, queryTime, func(client *wifi.Client) (struct{}, error) {
		return struct{}{}, setCountry(client, cmp.Or(country, "00"))
	})
	return errors.Join(blocked, err)
}

func unblock(rfkill string) error {
	const typeWLAN, opChangeAll = 1, 3
	file, err := os.OpenFile(rfkill, os.O_WRONLY, 0)
	if err == nil {
		// struct rfkill_event: a 32-bit index, then type, op, soft and hard.
		_, err = file.Write([]byte{0, 0, 0, 0, typeWLAN, opChangeAll, 0, 0})
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		return fmt.Errorf("lift the rfkill block: %w", err)
	}
	return nil
}

// setCountry waits for the change, which the kernel makes in the background.
func setCountry(client *wifi.Client, country string) error {
	if err := client.SetRegulatoryRegion(country, wifi.RegulatoryHintUser); err != nil {
		return fmt.Errorf("set the country to %s: %w", country, err)
	}
	for range 12 {
		domain, err := client.GetRegulatoryDomain()
		if err != nil {
			return fmt.Errorf("read the country back: %w", err)
		}
		if country == "00" || domain.Region == country {
			return nil
		}
		time.Sleep(250 * time.Millisecond)
	}
	return fmt.Errorf("the kernel did not take the country %s; check the code, and that regulatory.db is installed", country)
}

func (s *system) Wired() (bool, error) {
	return bounded(s, queryTime, func() (bool, error) { return wired("/sys/class/net") })
}

func wired(class string) (bool, error) {
	links, err := os.ReadDir(class)
	for _, link := range links {
		has := func(name string) bool {
			_, err := os.Stat(filepath.Join(class, link.Name(), name))
			return err == nil
		}
		isOne := func(name string) bool {
			text, _ := os.ReadFile(filepath.Join(class, link.Name(), name))
			return strings.TrimSpace(string(text)) == "1"
		}
		if has("device") && !has("phy80211") && isOne("type") && isOne("carrier") { // type 1 is Ethernet
			return true, nil
		}
	}
	return false, err
}
