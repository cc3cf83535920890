package setup

import (
	"bytes"
	"strings"
)

// usedMark stands where a token stood. No token has a "u" in it.
const usedMark = "used"

// Wipe returns the bytes of a spotr.toml with its token overwritten. They are of
// the same length and encoding, and all else is as the installer left it, so they
// can be written over the very blocks that held the secret.
func Wipe(data []byte, token string) []byte {
	if len(token) < len(usedMark) {
		return data
	}
	mark := usedMark + strings.Repeat("-", len(token)-len(usedMark))
	// With a zero byte between its letters, ASCII is UTF-16 of either order.
	wide := func(text string) []byte { return []byte(strings.Join(strings.Split(text, ""), "\x00")) }
	return bytes.ReplaceAll(bytes.ReplaceAll(data, []byte(token), []byte(mark)), wide(token), wide(mark))
}

// isUsed also knows a token whose wiping was cut short by a power cut.
func isUsed(token string) bool {
	return strings.HasPrefix(token, usedMark) || strings.HasSuffix(token, "----")
}
