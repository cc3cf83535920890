package hotspot

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/spotr-project/spotr/appliance/internal/connectivity"
	"github.com/spotr-project/spotr/appliance/internal/webcert"
)

// SetSite has DNS and DHCP follow the appliance's name and certificate, within a few
// seconds. It does not block, and no station is dropped.
func (h *Hotspot) SetSite(site webcert.Site) { h.site.Store(&site) }

// addNames answers the appliance's name and the probes' with its address, and every
// other name with a refusal. The answers have no lifetime, so a phone that leaves
// takes none along.
func (c *config) addNames(address netip.Addr, site webcert.Site) {
	names := connectivity.Hosts()
	if site.Host != "" {
		names = slices.Insert(names, 0, site.Host)
	}
	for _, name := range names {
		// With "local", a query for another type gets an empty answer.
		c.add(fmt.Sprintf("host-record=%s,%v", name, address), "local=/"+name+"/")
	}
}

// addRouter sets what a lease says of the way out, and of the portal.
func (c *config) addRouter(address netip.Addr, site webcert.Site, sharing bool) {
	if !site.Certified && !sharing {
		c.add("dhcp-option=option:router") // none: no phone could check in, so each keeps its own way out
		return
	}
	// Even if nothing is routed, since a phone looks no name up on a network with no router.
	c.add(fmt.Sprint("dhcp-option=option:router,", address))
	if site.Certified {
		c.add(`dhcp-option=114,"https://` + site.Host + connectivity.APIPath + `"`)
	}
}

// configureDnsmasq writes dnsmasq's settings if they are out of date, and has it started
// afresh, since it reads them only once. Its leases are in a file, and outlast that.
func (s *shift) configureDnsmasq() error {
	site := *cmp.Or(s.site.Load(), new(webcert.Site))
	if s.dnsmasq != nil && site == s.served {
		return nil
	}
	path, err := writeConfig(s.opts.Dir, "dnsmasq", dnsmasqConfig(s.opts.Settings.HotspotPrefix(), s.opts.Dir, site, s.opts.Settings.Hotspot.Internet))
	if err != nil {
		return err
	}
	if s.served = site; s.dnsmasq == nil {
		s.dnsmasq = &service{name: "dnsmasq", args: []string{"--conf-file=" + path}}
	}
	s.dnsmasq.stop()
	s.dnsmasq.child = nil
	return nil
}
