package processtest

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/spotr-project/spotr/appliance"
	"github.com/spotr-project/spotr/hal/fake"
	"github.com/spotr-project/spotr/hal/radio"
	"github.com/spotr-project/spotr/hal/radio/radiotest"
	"github.com/spotr-project/spotr/tools/test/rig/isolate"
	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

const hotspotAddress, phoneAddress = "10.74.20.1", "10.74.20.77"

// TestPhoneOnTheHotspot has a real dnsmasq, on a cable that stands in for the radio.
func TestPhoneOnTheHotspot(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("dnsmasq cannot change its group in a user namespace: run this as root")
	}
	if !isolate.Enter(t, binVariable+"="+bin) {
		return
	}
	isolate.Need(t, "dnsmasq")
	ctx, s := newPhoneSite(t)
	phone := isolate.NewHost(t)
	phone.Connect(radio.HotspotLink, hotspotAddress+"/24", phoneAddress+"/24")
	s.dial = func(_ context.Context, network, address string) (conn net.Conn, err error) {
		_, port, _ := net.SplitHostPort(address)
		phone.Do(func() { conn, err = net.Dial(network, hotspotAddress+":"+port) })
		return conn, err
	}
	ask := func(name string, kind uint16) string {
		conn, err := s.dial(ctx, "udp", ":53")
		must.OK(t, err)
		defer conn.Close()
		reply, _, err := new(dns.Client).ExchangeWithConn(new(dns.Msg).SetQuestion(name+".", kind), &dns.Conn{Conn: conn})
		if err != nil {
			return err.Error()
		}
		return fmt.Sprint(dns.RcodeToString[reply.Rcode], reply.Answer)
	}
	awaitName := func(name string) {
		t.Helper()
		must.OK(t, process.Eventually(ctx, func() error {
			if got := ask(name, dns.TypeA); got != "NOERROR["+name+".\t0\tIN\tA\t"+hotspotAddress+"]" {
				return fmt.Errorf("%s: %s", name, got)
			}
			return nil
		}))
	}
	router := []byte{3, 4, 10, 74, 20, 1}

	runWithFakeRadio(ctx, t, s.daemon.flag("--config"), s.daemon.flag("--data"))
	awaitName("captive.apple.com")
	s.await(ctx, t, "http://captive.apple.com/hotspot-detect.html", "Success")
	if options := dhcpOptions(phone); options == nil || bytes.Contains(options, router) || bytes.Contains(options, []byte("https://")) {
		t.Errorf("with no certificate, DHCP says %q", options)
	}

	s.provider.start()
	_, host := s.awaitLink(ctx, t)
	api := "https://" + host + "/captive-portal"
	must.OK(t, process.Eventually(ctx, func() error {
		if options := dhcpOptions(phone); !bytes.Contains(options, router) || !bytes.Contains(options, append([]byte{114, byte(len(api))}, api...)) {
			return fmt.Errorf("with a certificate, DHCP says %q", options)
		}
		return nil
	}))
	awaitName(host)
	for _, c := range []struct {
		name string
		kind uint16
		want string
	}{
		{host, dns.TypeAAAA, "NOERROR[]"},
		{host, dns.TypeHTTPS, "NOERROR[]"},
		{"captive.apple.com", dns.TypeAAAA, "NOERROR[]"},
		{"below." + host, dns.TypeA, "NXDOMAIN[]"},
		{"provider.test", dns.TypeA, "REFUSED[]"},
	} {
		if got := ask(c.name, c.kind); got != c.want {
			t.Errorf("%s of %s: %s, want %s", dns.TypeToString[c.kind], c.name, got, c.want)
		}
	}
	s.await(ctx, t, api, `"captive":false`)
	checkInOverTLS(ctx, t, s.newPhone(ctx, t, "first"), host)
}

// runWithFakeRadio runs an appliance whose one station is the phone, and whose hostapd
// only says that it is on the air.
func runWithFakeRadio(ctx context.Context, t *testing.T, config, data string) {
	dir := t.TempDir()
	must.OK(t, os.WriteFile(filepath.Join(dir, "hostapd"), []byte("#!/bin/sh\nexec /bin/sleep 600\n"), 0o700))
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	must.OK(t, os.Mkdir(filepath.Join(dir, "control"), 0o700))
	control, err := net.ListenPacket("unixgram", filepath.Join(dir, "control", radio.HotspotLink))
	must.OK(t, err)
	go func() {
		for {
			_, from, err := control.ReadFrom(make([]byte, 256))
			if err != nil {
				return
			}
			_, _ = control.WriteTo([]byte("state=ENABLED\n"), from)
		}
	}()
	air, mac := new(radiotest.Radio), radio.MAC{2, 0, 0, 0, 0, 77}
	air.With(func(s *radiotest.State) {
		s.Devices = []radio.Device{{ID: 1, OnBoard: true, CanHost: true, Capacity: 8, Frequencies: []int{2412}}}
		s.Stations, s.Neighbours = []radio.Station{{MAC: mac}}, map[netip.Addr]radio.MAC{netip.MustParseAddr(phoneAddress): mac}
	})
	ended := make(chan error)
	go func() {
		ended <- appliance.Run(ctx, appliance.Options{Config: config, Data: data, RunDir: dir, Radio: air, Board: new(fake.Board)})
	}()
	t.Cleanup(func() {
		defer control.Close()
		must.OK(t, <-ended)
	})
}

// dhcpOptions asks for the router and the captive portal by DHCPINFORM, and returns
// the answer's options, or nil if there is none.
func dhcpOptions(phone isolate.Host) []byte {
	const optionsAt = 240
	request := make([]byte, 300)
	copy(request, []byte{1, 1, 6}) // from a client on Ethernet
	copy(request[12:], net.ParseIP(phoneAddress).To4())
	copy(request[28:], []byte{2, 0, 0, 0, 0, 77})
	copy(request[optionsAt-4:], []byte{99, 130, 83, 99, 53, 1, 8, 55, 2, 3, 114, 255})
	var (
		conn net.Conn
		err  error
	)
	phone.Do(func() {
		conn, err = net.DialUDP("udp4", &net.UDPAddr{Port: 68}, &net.UDPAddr{IP: net.ParseIP(hotspotAddress), Port: 67})
	})
	if err != nil {
		return nil
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(5 * time.Second))
	_, _ = conn.Write(request) // If it fails, so does the read.
	reply := make([]byte, 1500)
	if n, _ := conn.Read(reply); n > optionsAt {
		return reply[optionsAt:n]
	}
	return nil
}
