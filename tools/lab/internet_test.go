//go:build lab && linux

package lab

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"syscall"

	"github.com/miekg/dns"
)

// The lab's whole internet is one host, on the loopback of its namespace.
const (
	providerName = "provider.example.com"
	providerIP   = "192.0.2.10"
	// A sharing hotspot refuses the ranges kept for examples, so the website's address is
	// a public one. The namespace has no route out.
	websiteName = "www.example.com"
	websiteIP   = "11.22.33.44"
	// insideName leads to the venue's own router.
	insideName = "inside.example.com"
	routerIP   = "192.168.7.1"
)

var addressOf = map[string]string{providerName + ".": providerIP, websiteName + ".": websiteIP, insideName + ".": routerIP}

// furnish sets up the new namespaces. QEMU passes the machine's DNS queries to
// the server in /etc/resolv.conf, so the appliance finds its provider by name.
func furnish() error {
	if os.Getpid() != 1 {
		return fmt.Errorf("not in namespaces of its own: unset %s", isolated)
	}
	if _, err := host("ip", "link", "set", "lo", "up"); err != nil {
		return err
	}
	for _, address := range []string{providerIP, websiteIP} {
		if _, err := host("ip", "address", "add", address, "dev", "lo"); err != nil {
			return err
		}
	}
	website, err := net.Listen("tcp", ":80")
	if err != nil {
		return err
	}
	go func() {
		exitOn(http.Serve(website, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "hello") })))
	}()
	resolvConf := filepath.Join(work, "resolv.conf")
	if err := os.WriteFile(resolvConf, []byte("nameserver 127.0.0.1\n"), 0o644); err != nil {
		return err
	}
	if err := syscall.Mount("", "/", "", syscall.MS_REC|syscall.MS_PRIVATE, ""); err != nil {
		return fmt.Errorf("make mounts private: %w", err)
	}
	if err := syscall.Mount(resolvConf, "/etc/resolv.conf", "", syscall.MS_BIND, ""); err != nil {
		return fmt.Errorf("cover /etc/resolv.conf: %w", err)
	}
	for _, proxy := range []string{"HTTPS_PROXY", "https_proxy"} {
		if err := os.Unsetenv(proxy); err != nil {
			return err
		}
	}
	conn, err := net.ListenPacket("udp", "127.0.0.1:53")
	if err != nil {
		return err
	}
	go func() { exitOn(dns.ActivateAndServe(nil, conn, dns.HandlerFunc(answer))) }()
	return nil
}

// answer knows no time server, as at a venue that blocks NTP.
func answer(w dns.ResponseWriter, query *dns.Msg) {
	reply := new(dns.Msg).SetReply(query)
	reply.RecursionAvailable = true
	q := query.Question[0]
	switch address := addressOf[dns.CanonicalName(q.Name)]; {
	case address == "":
		reply.Rcode = dns.RcodeNameError
	case q.Qtype == dns.TypeA:
		header := dns.RR_Header{Name: q.Name, Rrtype: dns.TypeA, Class: dns.ClassINET, Ttl: 60}
		reply.Answer = []dns.RR{&dns.A{Hdr: header, A: net.ParseIP(address)}}
	}
	_ = w.WriteMsg(reply) // The client asks again.
}
