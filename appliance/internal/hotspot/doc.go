// Package hotspot runs the guests' Wi-Fi, and the Wi-Fi uplink if there is one. It
// keeps guests' addresses in memory alone: none reaches a log or a Status.
//
// A child's output is kept only while it starts, with addresses and keys masked, and is
// shown only to explain a failure.
//
// # Radios
//
// Each setup of a radio lifts rfkill's block and sets the country. With a Wi-Fi uplink
// configured, a cable or adapter that comes or goes is noticed in about 30 s, and
// restarts the hotspot if that changes the radios' jobs. On one radio the uplink keeps
// to channels where an access point may start. If hostapd refuses the uplink's channel,
// the hotspot takes another, and tries again after 30 minutes, once it is empty. A
// Wi-Fi uplink runs only while hostapd does.
//
// # Guests
//
// Apart from connectivity probes, a request is accepted only if the neighbour table
// maps its address to a station on the radio, as of half a second ago at most. Probes
// do not count as use, so they hold no place on a full hotspot.
//
// # DNS and DHCP
//
// An A query for the appliance's name or a probe's host gets the hotspot's address with
// a TTL of 0, and other types get an empty answer. Any other name is refused at once. A
// lease lasts five minutes. It names a router only while the certificate is valid, for
// the sake of Android's resolver (have_ipv4 in getaddrinfo.cpp). When the name or its
// validity changes, dnsmasq alone is restarted, and stations and leases stay.
//
// # Sharing
//
// With hotspot.internet, package share is the DNS server, and a lease always names a router.
// A USB radio is preferred, whenever it is plugged in, until it has failed three times in a
// row. A station is dropped only to keep one place free, and its address is then remembered
// for eleven minutes.
//
// # Recovery
//
//   - A child that ends is restarted, after a wait that grows to 30 s.
//   - If hostapd or the driver fails three checks in a row, or hostapd is not on the
//     air in 90 s, the links are set up again and every child is restarted.
//   - After three such faults with no steady 2 minutes between, the driver is reloaded,
//     and again every 10 minutes.
//   - Three more bring a reboot, but only if the hotspot has worked since the daemon
//     started, 10 minutes ago or more.
//   - A missing radio or program, or a forbidden channel, is reported and retried with
//     no reload or reboot.
package hotspot
