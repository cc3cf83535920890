// Package connectivity answers the requests by which phones and laptops test a
// network. Each is told what it hears on an open one, so that it stays and opens no
// sign-in window, which would forget a guest's keys. docs/reference/appliance.md has the reasons.
//
// No real phone has been tried. The answers follow AOSP's NetworkMonitor, Firefox's
// captivedetect preferences, NetworkManager's connectivity check, and published notes
// on Microsoft's NCSI and Apple's probe.
package connectivity

import (
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// APIPath is where the appliance serves the captive portal API of RFC 8908.
const APIPath = "/captive-portal"

// answers are the bodies that a host's probes expect, by path. An empty body stands for
// status 204.
type answers map[string]string

const anyPath = "*"

var (
	apple   = answers{anyPath: "<HTML><HEAD><TITLE>Success</TITLE></HEAD><BODY>Success</BODY></HTML>\n"}
	android = answers{"/generate_204": "", "/gen_204": ""}
)

// probes leaves out hosts that people visit, such as www.google.com.
var probes = map[string]answers{
	"captive.apple.com":             apple,
	"connectivitycheck.gstatic.com": android,
	"connectivitycheck.android.com": android,
	"clients3.google.com":           android,
	"www.msftconnecttest.com":       {"/connecttest.txt": "Microsoft Connect Test"},
	"www.msftncsi.com":              {"/ncsi.txt": "Microsoft NCSI"},
	"detectportal.firefox.com": {
		"/canonical.html": `<meta http-equiv="refresh" content="0;url=https://support.mozilla.org/kb/captive-portal"/>`,
		"/success.txt":    "success\n",
	},
	"connectivity-check.ubuntu.com": {anyPath: ""},
	"nmcheck.gnome.org":             {anyPath: "NetworkManager is online\n"},
	"network-test.debian.org":       {anyPath: "NetworkManager is online\n"},
}

// Hosts returns, in order, the names that the hotspot's DNS must answer.
func Hosts() []string { return slices.Sorted(maps.Keys(probes)) }

// IsProbeHost reports whether a name is one of Hosts.
func IsProbeHost(host string) bool { return probes[host] != nil }

// Answer serves a request to one of Hosts, and reports whether r was one. What is no
// probe there is a person's browser, which is sent to portal.
func Answer(w http.ResponseWriter, r *http.Request, portal string) bool {
	host, _, _ := strings.Cut(r.Host, ":")
	expected := probes[strings.ToLower(strings.TrimSuffix(host, "."))]
	if expected == nil {
		return false
	}
	header := w.Header()
	header.Set("Cache-Control", "no-store")
	header.Set("Connection", "close")
	body, ok := expected[r.URL.Path]
	if !ok {
		body, ok = expected[anyPath]
	}
	if !ok {
		http.Redirect(w, r, portal, http.StatusFound)
		return true
	}
	header.Set("X-NetworkManager-Status", "online")
	if body == "" {
		w.WriteHeader(http.StatusNoContent)
		return true
	}
	header.Set("Content-Length", strconv.Itoa(len(body)))
	_, _ = io.WriteString(w, body) // An error means that the reader left.
	return true
}
