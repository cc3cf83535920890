// Package mdns advertises and finds DNS-SD services over IPv4 multicast DNS
// (RFC 6762 and 6763), treating each network link as a world of its own:
// nothing heard on one link is answered or believed on another.
//
// Records live for 120 s, are announced three times after each change to a link, and
// are withdrawn on a clean stop. A query for another type of the host name gets an NSEC
// record, so resolvers do not wait for AAAA. No asker's address or packet is logged.
// There is no probing for conflicts and no random delay, since a hotspot has one
// responder. Where the system does not say which interface a packet came in on, only
// the subnet is checked.
//
// [Browse] asks both from port 5353 and from a port of its own, because Wi-Fi loses
// multicast answers and firewalls drop unicast ones. It needs the SRV and A records in
// one message, as [Advertise] sends them.
//
// github.com/hashicorp/mdns builds the records. The sockets are this package's own,
// because that library's server (v1.0.7) answers only by unicast, never announces or
// withdraws, answers queries from every interface, does not follow link changes,
// matches names by case, and logs packet contents.
package mdns
