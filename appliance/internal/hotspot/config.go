package hotspot

import (
	"crypto/pbkdf2"
	"crypto/sha1"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"net"
	"net/netip"
	"os/user"
	"path/filepath"
	"strings"

	"github.com/spotr-project/spotr/appliance/internal/webcert"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/hal/radio"
)

// Names and passphrases enter these files only in hexadecimal, so no character in
// them can mean anything to the program that reads them. The host name has been
// checked by package webcert.

type config struct{ strings.Builder }

func (c *config) add(lines ...string) {
	for _, line := range lines {
		c.WriteString(line + "\n")
	}
}

// presharedKey derives WPA2's key. A passphrase of 64 digits is the key itself.
func presharedKey(ssid, passphrase string) (string, error) {
	if key, err := hex.DecodeString(passphrase); err == nil && len(key) == 32 {
		return hex.EncodeToString(key), nil
	}
	key, err := pbkdf2.Key(sha1.New, passphrase, []byte(ssid), 4096, 32)
	return hex.EncodeToString(key), err
}

func controlSocket(dir, link string) string { return filepath.Join(dir, "control", link) }

func hostapdConfig(f setup.File, dir string, frequency, limit int) (string, error) {
	var c config
	mode, channel := channelOf(frequency)
	c.add("interface="+radio.HotspotLink, "driver=nl80211",
		"ctrl_interface="+filepath.Dir(controlSocket(dir, radio.HotspotLink)),
		"logger_syslog=0", "logger_stdout=-1", "logger_stdout_level=3", // syslog would bypass the filter
		"ssid2="+hex.EncodeToString([]byte(f.HotspotSSID())), "utf8_ssid=1",
		"hw_mode="+mode, fmt.Sprint("channel=", channel), "ieee80211n=1", "wmm_enabled=1",
		"auth_algs=1", "ap_isolate=1", fmt.Sprint("max_num_sta=", limit))
	if f.Country != "" {
		c.add("country_code="+f.Country, "ieee80211d=1")
	}
	if f.Hotspot.Passphrase != "" {
		key, err := presharedKey(f.HotspotSSID(), f.Hotspot.Passphrase)
		if err != nil {
			return "", err
		}
		c.add("wpa=2", "wpa_key_mgmt=WPA-PSK", "rsn_pairwise=CCMP", "ieee80211w=0", "wpa_psk="+key)
	}
	return c.String(), nil
}

// supplicantConfig keeps the uplink to the given frequencies, if there are any.
func supplicantConfig(uplink setup.Uplink, dir string, frequencies []int) (string, error) {
	var c config
	c.add("ctrl_interface="+filepath.Dir(controlSocket(dir, radio.UplinkLink)),
		"network={", "ssid="+hex.EncodeToString([]byte(uplink.SSID)), "scan_ssid=1")
	if len(frequencies) > 0 {
		c.add("freq_list=" + strings.Trim(fmt.Sprint(frequencies), "[]"))
	}
	if uplink.Passphrase == "" {
		c.add("key_mgmt=NONE", "}")
		return c.String(), nil
	}
	key, err := presharedKey(uplink.SSID, uplink.Passphrase)
	c.add("key_mgmt=WPA-PSK WPA-PSK-SHA256", "ieee80211w=1", "psk="+key, "}")
	return c.String(), err
}

func dnsmasqConfig(prefix netip.Prefix, dir string, site webcert.Site, sharing bool) string {
	var c config
	c.add("keep-in-foreground", "pid-file=", "log-facility=-", "quiet-dhcp",
		"interface="+radio.HotspotLink, "except-interface=lo", "bind-dynamic",
		"no-resolv", "no-hosts", "no-poll",
		"dhcp-leasefile="+filepath.Join(dir, "leases"), "dhcp-authoritative", "dhcp-ignore-names",
		"no-ping", // which would hold each new guest for seconds
	)
	if sharing { // Package share is the DNS server, so no name passes through dnsmasq.
		c.add("port=0", fmt.Sprint("dhcp-option=option:dns-server,", prefix.Addr()))
	} else {
		c.addNames(prefix.Addr(), site)
	}
	c.addRouter(prefix.Addr(), site, sharing)
	first, last := pool(prefix)
	c.add(fmt.Sprintf("dhcp-range=%v,%v,%v,5m", first, last, net.IP(net.CIDRMask(prefix.Bits(), 32))))
	if me, err := user.Current(); err == nil { // it wants a user that exists, even with no privilege to drop
		c.add("user=" + me.Username)
	}
	return c.String()
}

// pool is every host address of the network. dnsmasq skips its own.
func pool(prefix netip.Prefix) (first, last netip.Addr) {
	end := prefix.Masked().Addr().As4()
	binary.BigEndian.PutUint32(end[:], binary.BigEndian.Uint32(end[:])|^uint32(0)>>prefix.Bits())
	return prefix.Masked().Addr().Next(), netip.AddrFrom4(end).Prev()
}
