package setup

import (
	"cmp"
	"fmt"
	"log/slog"
	"strings"
	"unicode"
)

// Encode returns f as a commented spotr.toml, token included.
func (f File) Encode() []byte {
	b := fmt.Appendf(nil, `# Settings for one Spotr appliance. Copy this file to the SD card as spotr.toml.
version = %d

# A reminder of which venue this file is for. Changing it renames nothing.
name = %s

# Where the provider is, and the key by which the appliance knows it.
provider = %s
provider_key = %s
`, cmp.Or(f.Version, Version), quote(f.Name), quote(f.Provider), quote(f.ProviderKey))
	if f.Token != "" {
		b = fmt.Appendf(b, `
# Secret. It enrols one appliance, once, and is not needed after that.
token = %s
`, quote(f.Token))
	}
	return fmt.Appendf(b, `
[spoter]
# How fast a guest must answer to count as present: %d to %d milliseconds.
# A higher limit suits slow Wi-Fi, but admits guests from farther away.
limit_ms = %d
`, minLimitMS, maxLimitMS, f.SpoterLimit().Milliseconds())
}

// quote writes a TOML basic string that is one line and safe on a terminal.
func quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"', r == '\\':
			b.WriteByte('\\')
			b.WriteRune(r)
		case unicode.IsGraphic(r):
			b.WriteRune(r)
		case r <= 0xffff:
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			fmt.Fprintf(&b, `\U%08X`, r)
		}
	}
	b.WriteByte('"')
	return b.String()
}

// Describe lists the settings as understood, one a line. Of the token it says
// only whether there is one.
func (f File) Describe() string {
	token := "not set"
	if f.Token != "" {
		token = "set (hidden)"
	}
	return fmt.Sprintf(`version          %d
name             %s
provider         %s
provider_key     %s
token            %s
spoter.limit_ms  %d
`, cmp.Or(f.Version, Version), quote(f.Name), quote(f.Provider), quote(f.ProviderKey), token, f.SpoterLimit().Milliseconds())
}

// String returns [File.Describe], which keeps the token out of fmt's output.
func (f File) String() string { return f.Describe() }

// LogValue keeps the token out of structured logs.
func (f File) LogValue() slog.Value { return slog.StringValue(f.Describe()) }
