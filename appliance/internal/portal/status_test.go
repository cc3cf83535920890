package portal

import (
	"strings"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
)

func TestThePageSaysWhetherThereIsInternet(t *testing.T) {
	for want, s := range map[string]status{
		"is for checking in, and has no internet.": {},
		"has no internet just now.":                {Shares: true},
		"This Wi-Fi has internet.":                 {Shares: true, Online: true},
	} {
		s.Open, s.Link = true, "https://spotr.example/app/"
		var page strings.Builder
		must.OK(t, statusPage.Execute(&page, s))
		if text := page.String(); !strings.Contains(text, want) || strings.Contains(text, "no internet") == s.Online || strings.Contains(text, "without internet") == s.Online {
			t.Errorf("%+v:\n%s", s, text)
		}
	}
}
