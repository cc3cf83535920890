package cli

import (
	"image"
	"image/color"
	"regexp"
	"strings"
	"testing"

	qr "github.com/piglig/go-qr"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
)

func TestTheDrawnRewardScans(t *testing.T) {
	const scale = 4
	link := trust.Reward{Serial: [32]byte{1}}.Link("https://provider.test")
	var drawn strings.Builder
	if err := drawQR(&drawn, link); err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(regexp.MustCompile("\x1b.*?m").ReplaceAllString(drawn.String(), ""), "\n")
	side := len([]rune(lines[0])) * scale
	picture := image.NewGray(image.Rect(0, 0, side, side))
	for y := range side {
		line, dark := []rune(lines[y/scale/2]), []string{"▀█", "▄█"}[y/scale%2]
		for x := range side {
			if !strings.ContainsRune(dark, line[x/scale]) {
				picture.Set(x, y, color.White)
			}
		}
	}
	if got, err := qr.Decode(picture); got != link {
		t.Errorf("got %q and %v", got, err)
	}
}
