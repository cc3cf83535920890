package signup

import (
	"embed"
	"regexp"
	"strings"

	"github.com/spotr-project/spotr/provision/internal/mail"
)

// Each file is a subject, an empty line and a text, with {code} and {link} to fill in. All
// but the English are translations made by a model.
//
//go:embed mails/*.txt
var mails embed.FS

var primaryLanguage = regexp.MustCompile(`^[a-z]*`)

// letter takes a language such as "fr", "fr-CA" or "fr_CA.UTF-8", and falls back on English.
// Nothing that the caller typed goes into the text.
func letter(to mail.Address, language, code, link string) mail.Message {
	language = primaryLanguage.FindString(strings.ToLower(language))
	text, err := mails.ReadFile("mails/" + language + ".txt")
	if err != nil {
		return letter(to, "en", code, link)
	}
	subject, body, _ := strings.Cut(strings.NewReplacer("{code}", code, "{link}", link).Replace(string(text)), "\n\n")
	return mail.Message{To: to, Subject: subject, Text: body, Header: map[string]string{"Content-Language": language}}
}
