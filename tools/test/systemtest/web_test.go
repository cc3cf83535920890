package systemtest

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/tools/test/rig/world"
)

func TestAFailingCertificateRouteStopsNoCycleAndHearsNoKey(t *testing.T) {
	world.Run(t, func(t *testing.T, w *world.World) {
		const host = "k3f9.venues.test"
		syncs := world.Intercept(w.Provider, api.Sync, func(_ api.SyncRequest, response *api.SyncResponse) error {
			response.Host = host
			return nil
		})
		orders := world.LoseReplies(w.Provider, api.WebCertificate)
		v := w.Provider.NewVenue(cafe)
		v.StatusFile = filepath.Join(t.TempDir(), "spotr-status.txt")
		v.Start()
		v.Admit(5)
		v.Expect(5, 0)
		w.Wait(7 * world.Heartbeat)
		text := read(w, v.StatusFile)
		if !strings.HasPrefix(text, "Spotr: ready\n") || !strings.Contains(text, "Host name: "+host) || !strings.Contains(text, "not been given its certificate") {
			t.Errorf("the status file says:\n%s", strings.TrimSpace(text))
		}

		data, err := os.ReadFile(filepath.Join(v.Data, "web"))
		w.Must(err)
		file, err := wire.DecodeExtensible[struct {
			Key []byte `cbor:"3,keyasint"`
		}](data)
		w.Must(err)
		heard := append(wire.Encode(syncs.Requests()), wire.Encode(orders.Requests())...)
		if !bytes.Contains(heard, []byte(host)) || bytes.Contains(heard, file.Key) {
			t.Error("the provider heard no CSR, or heard the key")
		}
	})
}
