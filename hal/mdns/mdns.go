package mdns

import (
	"fmt"
	"net/netip"
	"regexp"
)

// A Service is one instance of a service type.
type Service struct {
	// Type is a service type such as "_spotr._tcp".
	Type string
	// Name is the instance's name, and with ".local" its host name: up to 63
	// lowercase letters, digits and hyphens. The advertiser makes it unique.
	Name string
	// Address is where the service listens.
	Address netip.AddrPort
}

var (
	validType = regexp.MustCompile(`^_[a-z0-9-]{1,15}\._(tcp|udp)$`)
	validName = regexp.MustCompile(`^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$`)
)

func checkType(serviceType string) error {
	if !validType.MatchString(serviceType) {
		return fmt.Errorf("%q is not an mDNS service type: use the form _name._tcp", serviceType)
	}
	return nil
}

func (s Service) check() error {
	switch ip := s.Address.Addr().Unmap(); {
	case !validName.MatchString(s.Name):
		return fmt.Errorf("%q is not an mDNS name: use up to 63 lowercase letters, digits and hyphens", s.Name)
	case !ip.Is4() && !ip.IsUnspecified(), s.Address.Port() == 0:
		return fmt.Errorf("cannot advertise %s by mDNS: use an IPv4 address and a port", s.Address)
	}
	return checkType(s.Type)
}
