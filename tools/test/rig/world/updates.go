package world

import (
	"bytes"
	"crypto/rand"
	"encoding/asn1"
	"encoding/binary"
	"html"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/spotr-project/spotr/hal/fake"
)

// Compatible is the kind of image of every device that takes updates.
const Compatible = "spotr-test"

// Boot starts the device as a version that takes updates, after a reboot or a power
// cut. Restart, by contrast, keeps what the installer knows.
func (v *Venue) Boot(version string) {
	v.w.t.Helper()
	v.Stop()
	v.Version, v.Installer = version, &fake.Installer{Free: 2 << 30}
	v.Start()
}

// Publish uploads a bundle with so many random bytes and no signer, and returns it.
func (p *Provider) Publish(version string, size int) []byte {
	p.w.t.Helper()
	type content struct {
		Type     asn1.ObjectIdentifier
		Manifest []byte `asn1:"explicit,tag:0"`
	}
	type signed struct {
		Version int
		Digests []int `asn1:"set"`
		Content content
	}
	manifest := "[update]\ncompatible=" + Compatible + "\nversion=" + version + "\n"
	signature, err := asn1.Marshal(struct {
		Type   asn1.ObjectIdentifier
		Signed signed `asn1:"explicit,tag:0"`
	}{
		asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 7, 2},
		signed{Version: 1, Content: content{asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 7, 1}, []byte(manifest)}},
	})
	p.w.Must(err)
	bundle := make([]byte, size)
	rand.Read(bundle)
	copy(bundle, "hsqs")
	bundle = binary.BigEndian.AppendUint64(append(bundle, signature...), uint64(len(signature)))

	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	file, err := form.CreateFormFile("bundle", "update.raucb")
	p.w.Must(err)
	_, err = file.Write(bundle)
	p.w.Must(err)
	p.w.Must(form.Close())
	p.asStaff(http.MethodPost, "/staff/updates", form.FormDataContentType(), &body)
	return bundle
}

// Roll sets the share of venues that are offered a version.
func (p *Provider) Roll(version string, percent int) {
	p.w.t.Helper()
	form := url.Values{"version": {version}, "percent": {strconv.Itoa(percent)}}
	p.asStaff(http.MethodPost, "/staff/updates/rollout", "application/x-www-form-urlencoded", strings.NewReader(form.Encode()))
}

var markup = regexp.MustCompile(`<[^>]*>`)

// ExpectUpdates checks that the text of the staff's page on updates has each phrase.
func (p *Provider) ExpectUpdates(phrases ...string) {
	p.w.t.Helper()
	p.w.Wait(0)
	text := html.UnescapeString(markup.ReplaceAllString(p.asStaff(http.MethodGet, "/staff/updates", "", nil), ""))
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			p.w.t.Fatalf("the page lacks %q: %s", phrase, strings.Join(strings.Fields(text), " "))
		}
	}
}

func (p *Provider) asStaff(method, path, mediaType string, body io.Reader) string {
	p.w.t.Helper()
	ctx := p.w.t.Context()
	link, err := p.InviteStaff(ctx, "staff@example.org")
	p.w.Must(err)
	entered, answer := httptest.NewRecorder(), httptest.NewRecorder()
	p.Pages().ServeHTTP(entered, httptest.NewRequestWithContext(ctx, http.MethodPost, link, nil))
	cookie, err := http.ParseSetCookie(entered.Header().Get("Set-Cookie"))
	p.w.Must(err)
	request := httptest.NewRequestWithContext(ctx, method, path, body)
	request.Header.Set("Content-Type", mediaType)
	request.AddCookie(cookie)
	if p.Pages().ServeHTTP(answer, request); answer.Code >= http.StatusBadRequest {
		p.w.t.Fatalf("%s %s: status %d: %s", method, path, answer.Code, answer.Body)
	}
	return answer.Body.String()
}
