package certtest

import (
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/spotr-project/spotr/tools/test/rig/acmetest"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// hookAPI is where the test's program, run as a hook, sends its arguments.
const hookAPI = "CERTTEST_HOOK_API"

func TestMain(m *testing.M) {
	if address := os.Getenv(hookAPI); address != "" {
		response, err := http.PostForm(address, url.Values{"argument": os.Args[1:]})
		if err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusOK {
			fmt.Fprintln(os.Stderr, "the DNS host said <no>")
			os.Exit(1)
		}
		return
	}
	_ = flag.Set("test.parallel", "16") // The tests mostly wait. The command line still wins.
	goleak.VerifyTestMain(m, acmetest.Leak())
}

func TestAWrongTSIGKeyIsReported(t *testing.T) {
	t.Parallel()
	f := newFleet(t)
	settings := f.ca.Certificates()
	settings.TSIGKeyFile = acmetest.NewKeyFile(t)
	d := f.replica(settings).newDevice()
	if told := d.problem("could not publish"); len(told.Chain) > 0 || strings.Contains(told.Problem, f.ca.DNS.Address) {
		t.Errorf("the device was told %+v", told)
	}
	d.consoleSays("NOTAUTH", "check the TSIG key")
}

func TestAHookPublishes(t *testing.T) {
	f := newFleet(t)
	host := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ParseForm() != nil || len(r.Form["argument"]) != 3 || f.ahead.Load() == 0 {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		arguments := r.Form["argument"]
		f.ca.DNS.Change(arguments[0] == "add", arguments[1], arguments[2])
	}))
	t.Cleanup(host.Close)
	t.Setenv(hookAPI, host.URL)
	settings := f.ca.Certificates()
	settings.TSIGKeyFile, settings.Hook = "", must.Get(os.Executable())
	d := f.replica(settings).newDevice()

	d.problem("could not publish")
	d.consoleSays("the DNS host said &lt;no&gt;")
	f.advance(2 * time.Minute) // The DNS host now agrees.
	d.certificate(nil)
	if n := f.ca.DNS.Records(); n != 0 {
		t.Errorf("%d TXT records are left", n)
	}
}

func TestTheCAIsNotAskedBeforeEveryServerHasTheRecord(t *testing.T) {
	t.Parallel()
	f, secondary := newFleet(t), acmetest.StartDNS(t)
	settings := f.ca.Certificates()
	settings.DNSChecks = []string{secondary.Address}
	d := f.replica(settings).newDevice()
	d.ask()
	eventually(t, "the TXT record", func() bool { return f.ca.DNS.Records() == 1 })
	time.Sleep(settle)
	if len(d.ask().Chain) > 0 {
		t.Error("the order went ahead")
	}
}
