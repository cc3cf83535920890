//go:build lab && linux

package lab

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

const (
	providerPort = "8443"
	groupSize    = 5
)

// A provider is the real spotr-provider, with one venue.
type provider struct {
	dir, venue string
	server     *exec.Cmd // nil while it is down
}

// newProvider returns a provider that is down.
func newProvider(t *testing.T) *provider {
	p := &provider{dir: filepath.Join(t.TempDir(), "provider")}
	p.staff(t, "init", "--url", "https://"+net.JoinHostPort(providerName, providerPort))
	must.OK(t, os.RemoveAll(work+"/provider.log"))
	t.Cleanup(p.stop)
	return p
}

func (p *provider) staff(t *testing.T, args ...string) string {
	t.Helper()
	return strings.TrimSpace(onHost(t, work+"/bin/spotr-provider", append(args, "--dir", p.dir)...))
}

func (p *provider) start(t *testing.T) {
	t.Helper()
	log, err := os.OpenFile(work+"/provider.log", os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	must.OK(t, err)
	defer log.Close()
	address := net.JoinHostPort(providerIP, providerPort)
	server := exec.Command(work+"/bin/spotr-provider", "serve", "--dir", p.dir, "--listen", address)
	server.Stderr = log
	must.OK(t, server.Start())
	p.server = server
	eventually(t, func() error {
		conn, err := net.Dial("tcp", address)
		if err != nil {
			return err
		}
		return conn.Close()
	})
}

func (p *provider) stop() {
	if p.server != nil {
		_ = p.server.Process.Kill() // Either error says only that it has ended.
		_ = p.server.Wait()
		p.server = nil
	}
}

// addVenue has staff write a card for a new venue.
func (p *provider) addVenue(t *testing.T, name string) card {
	c := card{filepath.Join(work, "card.img")}
	must.OK(t, os.RemoveAll(c.path))
	p.venue = p.staff(t, "venue", "add", "--name", name, "--k", strconv.Itoa(groupSize), "--image", *image, "--out", c.path)
	must.OK(t, os.Truncate(c.path, cardSize))
	return c
}

// A listing is the venue as staff see it.
type listing struct {
	Status    string
	LastSync  time.Time `json:"last_sync"`
	Abandoned int
}

func (p *provider) listing(t *testing.T) listing {
	t.Helper()
	var venues []listing
	must.OK(t, json.Unmarshal([]byte(p.staff(t, "venue", "list", "--json")), &venues))
	return venues[0]
}

// expectRecord waits for the record of the cycle that these guests' receipts name,
// and holds it to their answers.
func (p *provider) expectRecord(t *testing.T, group []*guest) {
	t.Helper()
	cycle, want := "", map[string]int{}
	for _, g := range group {
		if cycle = cmp.Or(cycle, g.cycle); g.cycle != "" && g.cycle != cycle {
			t.Fatalf("%s has a receipt for cycle %s, and others for %s", g.name, g.cycle, cycle)
		}
		want["age: "+g.ageRange]++
		want["gender: "+g.gender]++
	}
	var text string
	eventually(t, func() error {
		if text = p.staff(t, "venue", "records", p.venue); !strings.Contains(text, cycle) {
			return fmt.Errorf("the provider has no record of cycle %s", cycle)
		}
		return nil
	})
	saved := filepath.Join(t.TempDir(), "records.json")
	must.OK(t, os.WriteFile(saved, []byte(text), 0o600))
	group[0].onHost(t, "verify", saved)
	files, err := record.ParseFiles([]byte(text))
	must.OK(t, err)
	got := map[string]int{}
	for _, file := range files {
		for _, d := range file.Dimensions {
			for _, b := range d.Buckets {
				if file.Cycle == cycle && b.Count > 0 {
					got[d.Name+": "+b.Label] += b.Count
				}
			}
		}
	}
	if !maps.Equal(got, want) {
		t.Fatalf("the record counts %v, want %v", got, want)
	}
}
