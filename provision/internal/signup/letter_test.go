package signup

import (
	"slices"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/provision/internal/mail"
)

func TestEveryLanguageHasTheWholeMail(t *testing.T) {
	const code, link = "012345", "https://spotr.test/app/#invite-x"
	english := strings.Split(letter(mail.Address{}, "en", code, link).Text, "\n")
	for asked, want := range map[string]string{"es-MX": "es", "fr_CA.UTF-8": "fr", "DE": "de", "ar": "ar", "ja": "en", "": "en"} {
		m := letter(mail.Address{}, asked, code, link)
		lines := strings.Split(m.Text, "\n")
		if m.Header["Content-Language"] != want || !strings.Contains(m.Subject, code) || strings.ContainsAny(m.Subject, "\n{}") || len(lines) != len(english) {
			t.Fatalf("%q gave %+v", asked, m)
		}
		for i, line := range lines {
			// A code or link has a line to itself, so that right-to-left text cannot reorder it.
			fixed := want == "en" || slices.Contains([]string{"", code, link}, english[i])
			if (line == english[i]) != fixed || !fixed && line == "" || strings.ContainsAny(line, "{}") {
				t.Errorf("%s has %q for %q", want, line, english[i])
			}
		}
	}
	if !slices.Contains(english, code) || !slices.Contains(english, link) {
		t.Errorf("the mail is %q", english)
	}
}

func TestACodeMayBeInAnyScript(t *testing.T) {
	for _, typed := range []string{"019459", " 019 459\n", "019-459", "\u200f٠١٩٤٥٩", "۰۱۹۴۵۹", "०१९४५९", "０１９４５９", "𝟶𝟷𝟿𝟺𝟻𝟿"} {
		if code, ok := digits(typed); !ok || code != "019459" {
			t.Errorf("%q gave %q", typed, code)
		}
	}
	for _, typed := range []string{"", "01945", "0194590", "01945x", "01945²"} {
		if _, ok := digits(typed); ok {
			t.Errorf("%q is a code", typed)
		}
	}
}
