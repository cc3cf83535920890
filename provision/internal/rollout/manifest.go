package rollout

import (
	"bytes"
	"encoding/asn1"
	"encoding/binary"
	"regexp"
	"strings"
)

// A RAUC bundle is a SquashFS image, a CMS signature, and the signature's length as
// eight bytes, big-endian. In the verity format the signature holds the manifest.
const (
	squashMagic  = "hsqs"
	lengthSize   = 8
	maxSignature = 128 << 10
)

// label is what a version or a compatible may be, so that it can be typed as an
// argument and is compared just as a device reports it.
var label = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._+~-]{0,63}$`)

type manifest struct{ version, compatible string }

// signedData is the start of a CMS ContentInfo that holds a SignedData (RFC 5652).
type signedData struct {
	Type   asn1.ObjectIdentifier
	Signed struct {
		Version      int
		Digests      asn1.RawValue
		Encapsulated struct {
			Type    asn1.ObjectIdentifier
			Content []byte `asn1:"optional,explicit,tag:0"`
		}
	} `asn1:"explicit,tag:0"`
}

func checkHead(head []byte) error {
	switch {
	case len(head) == 0:
		return refuse("the file is empty, so it is no RAUC bundle")
	case !bytes.HasPrefix(head, []byte(squashMagic)):
		return refuse("the file does not begin with a SquashFS image, so it is no RAUC bundle, or an encrypted one: choose the .raucb that make bundle wrote")
	}
	return nil
}

// readManifest takes the end of a bundle. It does not verify the signature.
func readManifest(tail []byte) (manifest, error) {
	noSignature := refuse("the file does not end in a RAUC signature, so it is no bundle or was cut short: copy it again")
	end := len(tail) - lengthSize
	if end < 0 {
		return manifest{}, noSignature
	}
	size := binary.BigEndian.Uint64(tail[end:])
	if size > uint64(min(end, maxSignature)) {
		return manifest{}, noSignature
	}
	var cms signedData
	if _, err := asn1.Unmarshal(tail[end-int(size):end], &cms); err != nil {
		return manifest{}, noSignature
	}
	text := cms.Signed.Encapsulated.Content
	if len(text) == 0 {
		return manifest{}, refuse("the bundle is in RAUC's plain format: make it again with format=verity")
	}
	return parseManifest(string(text))
}

func parseManifest(text string) (m manifest, _ error) {
	var section string
	for line := range strings.Lines(text) {
		key, value, _ := strings.Cut(line, "=")
		switch key = strings.TrimSpace(key); {
		case strings.HasPrefix(key, "["):
			section = key
		case section == "[update]" && key == "version":
			m.version = strings.TrimSpace(value)
		case section == "[update]" && key == "compatible":
			m.compatible = strings.TrimSpace(value)
		}
	}
	for _, field := range [][2]string{{"version", m.version}, {"compatible", m.compatible}} {
		if !label.MatchString(field[1]) {
			return m, refuse("the bundle's manifest has the %s %.80q: it must be 1 to 64 letters, digits and . _ + ~ -, and start with a letter or digit", field[0], field[1])
		}
	}
	return m, nil
}
