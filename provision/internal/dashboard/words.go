package dashboard

import (
	"fmt"
	"html/template"
	"path"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

var funcs = template.FuncMap{
	"number":  number,
	"count":   count,
	"date":    func(d pass.Day) string { return span{d, d}.String() },
	"presets": func() []preset { return presets },
}

func number(n int) string { return message.NewPrinter(language.English).Sprint(n) }

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

// share rounds to a percentage, but never some to none, nor most to all.
func share(n, of int) string {
	switch percent := int(part(n, of) + 0.5); {
	case percent == 0 && n > 0:
		return "<1%"
	case percent == 100 && n < of:
		return ">99%"
	default:
		return fmt.Sprintf("%d%%", percent)
	}
}

// dayEnds says when the day turns in an IANA time zone, or in none.
func dayEnds(zone string) string {
	if zone == "" {
		return "midnight, by London's winter time"
	}
	if !strings.Contains(zone, "/") || strings.HasPrefix(zone, "Etc/") { // Such a name is of no place.
		return "4 in the morning, local time"
	}
	return "4 in the morning in " + strings.ReplaceAll(path.Base(zone), "_", " ") + ", or 5 if the clocks are on summer time"
}
