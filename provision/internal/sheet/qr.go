package sheet

import (
	"fmt"
	"html/template"
	"strings"

	qr "github.com/piglig/go-qr"
)

// quietZone is the white margin that scanners need, in modules.
const quietZone = 4

// QR draws text as an inline SVG, black on white in any colour scheme.
func QR(text string) (template.HTML, error) { return labelledQR(text, "QR code") }

func labelledQR(text, label string) (template.HTML, error) {
	code, err := encode(text)
	if err != nil {
		return "", err
	}
	var path strings.Builder
	for y := range code.Size() {
		for x := range code.Size() {
			if code.Module(x, y) {
				fmt.Fprintf(&path, "M%d %dh1v1h-1z", x+quietZone, y+quietZone)
			}
		}
	}
	const svg = `<svg class="qr" xmlns="http://www.w3.org/2000/svg" role="img" aria-label="%[3]s" viewBox="0 0 %[1]d %[1]d" shape-rendering="crispEdges"><rect width="%[1]d" height="%[1]d" fill="#fff"/><path d="%[2]s"/></svg>`
	return template.HTML(fmt.Sprintf(svg, code.Size()+2*quietZone, path.String(), template.HTMLEscapeString(label))), nil //nolint:gosec // The rest is numbers.
}

// PNG draws text as an image file.
func PNG(text string) ([]byte, error) {
	const pixelsPerModule = 10
	code, err := encode(text)
	if err != nil {
		return nil, err
	}
	return code.ToPNGBytes(qr.NewQrCodeImgConfig(pixelsPerModule, quietZone))
}

func encode(text string) (*qr.QrCode, error) {
	segments, err := segmentsOf(text)
	if err != nil {
		return nil, err
	}
	return qr.EncodeStandardSegments(segments, qr.Medium)
}

// segmentsOf declares UTF-8 where it matters, or a scanner must guess the encoding.
func segmentsOf(text string) ([]*qr.QrSegment, error) {
	const utf8Designator = 26
	data, err := qr.MakeBytes([]byte(text))
	if err != nil || !strings.ContainsFunc(text, func(r rune) bool { return r > 0x7f }) {
		return []*qr.QrSegment{data}, err
	}
	encoding, err := qr.MakeEci(utf8Designator)
	return []*qr.QrSegment{encoding, data}, err
}
