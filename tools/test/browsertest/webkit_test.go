//go:build browser

package browsertest

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// systemRoots is where Debian's GnuTLS, and so WebKitGTK, finds whom to trust.
const systemRoots = "/etc/ssl/certs/ca-certificates.crt"

// A webKit is WebKitGTK's MiniBrowser with nothing stored, driven by W3C WebDriver.
type webKit struct {
	t       testing.TB
	session string // its URL
}

func tool(t testing.TB, name, debianPackage string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		t.Fatalf("there is no %s on PATH: install %s", name, debianPackage)
	}
	return path
}

// background runs a program until the test ends, and shows what it said if that fails.
func background(t testing.TB, cmd *exec.Cmd) {
	t.Helper()
	var said bytes.Buffer
	cmd.Stderr, cmd.WaitDelay = &said, patience
	must.OK(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // A shell's background job ignores an interrupt.
		if _ = cmd.Wait(); t.Failed() && said.Len() > 0 {
			t.Logf("%s said:\n%s", cmd.Path, &said)
		}
	})
}

// newDisplay starts an X server with no screen attached, and returns its name.
func newDisplay(t testing.TB) string {
	t.Helper()
	cmd := exec.Command(tool(t, "Xvfb", "xvfb"), "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "800x1000x24")
	out, err := cmd.StdoutPipe()
	must.OK(t, err)
	background(t, cmd)
	number, err := bufio.NewReader(out).ReadString('\n')
	must.OK(t, err)
	return ":" + strings.TrimSpace(number)
}

// newWebKit returns a browser on a phone's network. It runs in a mount namespace where
// the fleet's roots are the system's, so it checks chains and names in full.
func newWebKit(n *network) webKit {
	t := n.t
	t.Helper()
	free, home := listen(t), t.TempDir()
	address := free.Addr().String()
	cmd := exec.Command(tool(t, "bwrap", "bubblewrap"), "--dev-bind", "/", "/", "--ro-bind", n.fleet.roots, systemRoots,
		"--unshare-pid", "--proc", "/proc", "--die-with-parent", // So the browser's processes end with it.
		tool(t, "WebKitWebDriver", "webkit2gtk-driver"), "--host=127.0.0.1", "--port="+portOf(address)[1:])
	cmd.Env = []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + home, "XDG_RUNTIME_DIR=" + home, "DISPLAY=" + newDisplay(t), "LANG=C.UTF-8",
		"DBUS_SESSION_BUS_ADDRESS=disabled:", "DBUS_SYSTEM_BUS_ADDRESS=disabled:", "NO_AT_BRIDGE=1", "GSETTINGS_BACKEND=memory",
	}
	must.OK(t, free.Close())
	background(t, cmd)
	w := webKit{t, "http://" + address}
	var err error
	await(t, func() bool { err = w.try(http.MethodGet, "/status", nil, nil); return err == nil }, func() string { return err.Error() })

	var opened struct{ SessionID string }
	w.post("/session", object{"capabilities": object{"alwaysMatch": object{
		"acceptInsecureCerts": false,
		// WebDriver's own setting would have it speak TLS to the proxy.
		"webkitgtk:browserOptions": object{"args": []string{"--automation", "--proxy=http://" + n.proxy}},
		"timeouts":                 object{"script": patience.Milliseconds(), "pageLoad": patience.Milliseconds()},
	}}}, &opened)
	w.session += "/session/" + opened.SessionID
	t.Cleanup(func() { _ = w.try(http.MethodDelete, "", nil, nil) }) // It is about to be killed anyway.
	w.post("/window/rect", object{"width": 360, "height": 800}, nil)
	return w
}

// An object is one of WebDriver's JSON parameters.
type object map[string]any

// try sends a command, and decodes its value into any result.
func (w webKit) try(method, path string, parameters object, result any) error {
	var body bytes.Buffer
	if parameters != nil {
		must.OK(w.t, json.NewEncoder(&body).Encode(parameters))
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, w.session+path, &body)
	must.OK(w.t, err)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	var answer struct{ Value json.RawMessage }
	switch err := json.NewDecoder(response.Body).Decode(&answer); {
	case err != nil:
		return fmt.Errorf("WebDriver's answer to %s: %w", path, err)
	case response.StatusCode != http.StatusOK:
		return fmt.Errorf("WebDriver refused %s: %s", path, answer.Value)
	case result == nil:
		return nil
	}
	return json.Unmarshal(answer.Value, result)
}

func (w webKit) post(path string, parameters object, result any) {
	w.t.Helper()
	must.OK(w.t, w.try(http.MethodPost, path, parameters, result))
}

func (w webKit) launch(link string) {
	w.t.Helper()
	w.post("/url", object{"url": "about:blank"}, nil)
	w.post("/url", object{"url": link}, nil)
}

func (w webKit) evaluate(expression string) (value json.RawMessage) {
	w.t.Helper()
	w.post("/execute/sync", object{"script": "return (" + expression + ")", "args": []string{}}, &value)
	return value
}

func (w webKit) touch(at point) {
	w.t.Helper()
	w.post("/actions", object{"actions": []object{{"type": "pointer", "id": "finger", "actions": []object{
		{"type": "pointerMove", "x": int(at.X), "y": int(at.Y)}, {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0},
	}}}}, nil)
}

func (w webKit) press(keys string) {
	w.t.Helper()
	var strokes []object
	for _, key := range keys {
		strokes = append(strokes, object{"type": "keyDown", "value": string(key)}, object{"type": "keyUp", "value": string(key)})
	}
	w.post("/actions", object{"actions": []object{{"type": "key", "id": "keyboard", "actions": strokes}}}, nil)
}

// inspect is in light colours alone, since WebDriver cannot change them.
func (w webKit) inspect(name string) {
	w.t.Helper()
	expectAccessible(w.t, w, name)
	if dir := os.Getenv(screenshots); dir != "" {
		var picture []byte
		must.OK(w.t, w.try(http.MethodGet, "/screenshot", nil, &picture))
		savePicture(w.t, dir+"/"+name+"-light.png", picture)
	}
}
