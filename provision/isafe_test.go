package provision_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/provision/internal/must"
)

func TestAnyoneMayAskForAnAreaAndNothingIsLogged(t *testing.T) {
	w := newWorld(t)
	inn := safety.Venue{Name: "Inn", Lat: 38.9, Lon: -77.04, Source: safety.Reviews, GroupLabel: safety.GroupLabel{Guests: 5}}
	must.OK(t, w.PublishListing(t.Context(), "dc", safety.Listing{Version: safety.ListingVersion, Venues: []safety.Venue{inn}}))
	client := http.Client{Transport: &http.Transport{TLSClientConfig: w.tlsConfig(), DisableKeepAlives: true}}
	for path, want := range map[string]string{"areas/dqcj": `"name":"Inn"`, "areas/dqcjq": "exactly 4", "cities": `{"cities":[]}`} {
		response, err := client.Get("https://" + w.address + "/v1/isafe/" + path)
		must.OK(t, err)
		body := string(must.Get(io.ReadAll(response.Body)))
		must.OK(t, response.Body.Close())
		if !strings.Contains(body, want) {
			t.Errorf("%s gave %s", path, body)
		}
	}
	w.stop()
	if strings.Contains(string(w.log.text), "dqc") {
		t.Errorf("the log has the cell: %s", w.log.text)
	}
}
