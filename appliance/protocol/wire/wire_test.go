package wire

import (
	"bytes"
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"flag"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/spotr-project/spotr/appliance/internal/must"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

type note struct {
	Number int64   `cbor:"1,keyasint"`
	Text   string  `cbor:"2,keyasint,omitempty"`
	ID     [2]byte `cbor:"3,keyasint"`
}

func (note) Label() string { return "note" }
func (note) Kind() Kind    { return 7 }

type memo note

func (memo) Label() string { return "memo" }
func (memo) Kind() Kind    { return 8 }

func unhex(s string) []byte { return must.Get(hex.DecodeString(strings.ReplaceAll(s, " ", ""))) }

var (
	sample = note{1, "a", [2]byte{5, 6}}
	key    = ed25519.NewKeyFromSeed(make([]byte, 32))
)

func TestKnownAnswers(t *testing.T) {
	digest := Hash("test", []byte("ab"), nil, []byte("c"))
	signed := Sign(key, sample)
	for _, c := range []struct {
		name string
		got  []byte
		want string
	}{
		{"value", Encode(sample), "a3 0101 026161 03420506"},
		{"nil list", Encode([]int(nil)), "80"},
		{"frame", Pack(sample), "83 01 07 a3 0101 026161 03420506"},
		{"hash", digest[:], "8f2e19de4107ad5bca84f47d14668edc31a4257a523a3992d74bbcb6cc36ea33"},
		{"signed", Encode(signed), "a2 014a a3010102616103420506 025840 0c534ce5afba1f2fa564430c26d7684ae34e3d5883aaf3f1b93dc1620190ce79a9ec45efe5e1f3765cfea651293350311421b955d2c11ed11cdbf78e2c985b0c"},
	} {
		if !bytes.Equal(c.got, unhex(c.want)) {
			t.Errorf("%s: got %x, want %s", c.name, c.got, c.want)
		}
	}
}

func TestDecodeRefusesAllButTheCanonicalForm(t *testing.T) {
	for name, text := range map[string]string{
		"nothing":         "",
		"null":            "f6",
		"padded number":   "a2 011801 03420506",
		"padded key":      "a2 180101 03420506",
		"padded length":   "a2 0101 0358020506",
		"unsorted keys":   "a2 03420506 0101",
		"missing field":   "a1 0101",
		"unknown field":   "a3 0101 03420506 0400",
		"empty optional":  "a3 0101 0260 03420506",
		"short array":     "a2 0101 034105",
		"long array":      "a2 0101 0343050607",
		"bytes as a list": "a2 0101 03820506",
		"float":           "a2 01f93c00 03420506",
	} {
		if _, err := Decode[note](unhex(text)); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestDecodeExtensibleSkipsOnlyWhatIsWellFormed(t *testing.T) {
	if got := must.Get(DecodeExtensible[note](unhex("a4 0101 026161 03420506 09820102"))); got != sample {
		t.Errorf("got %v", got)
	}
	for name, text := range map[string]string{
		"repeated key":   "a2 0101 0102",
		"indefinite":     "bf 0101 ff",
		"tag":            "a1 09c101",
		"trailing bytes": "a1 0101 00",
		"not UTF-8":      "a1 0261ff",
		"overflow":       "a1 011bffffffffffffffff",
		"absurd length":  "a1 095b7fffffffffffffff",
		"deep":           "a1 09" + strings.Repeat("81", 12) + "00",
		"long list":      "a1 09991001" + strings.Repeat("00", 4097),
		"large map":      "a1 09b841" + strings.Repeat("0000", 65),
	} {
		if _, err := DecodeExtensible[note](unhex(text)); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAValueHasOneEncoding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.Make[note]().Draw(t, "note")
		data := Encode(n)
		if got, err := Decode[note](data); err != nil || got != n {
			t.Fatalf("got %v, %v", got, err)
		}
		data[rapid.IntRange(0, len(data)-1).Draw(t, "at")] ^= rapid.ByteMin(1).Draw(t, "flip")
		if got, err := Decode[note](data); err == nil && got == n {
			t.Fatalf("%x is a second encoding", data)
		}
	})
}

func TestFrames(t *testing.T) {
	frame := must.Get(ParseFrame(Pack(sample)))
	if got := must.Get(Unpack[note](frame)); got != sample {
		t.Errorf("got %v", got)
	}
	if _, err := Unpack[memo](frame); !errors.Is(err, ErrOutOfOrder) {
		t.Errorf("another kind: got %v", err)
	}
	if _, err := ParseFrame(unhex("83 02 07 a0")); !errors.Is(err, ErrVersion) {
		t.Errorf("another version: got %v", err)
	}
	if _, err := Unpack[note](must.Get(ParseFrame(unhex("83 01 07 a2 011801 03420506")))); !errors.Is(err, ErrMalformed) {
		t.Errorf("a padded body: got %v", err)
	}
}

func TestSignaturesBindKeyLabelAndBody(t *testing.T) {
	public, signed := PublicKeyOf(key), Sign(key, sample)
	if got := must.Get(signed.Open(public)); got != sample {
		t.Errorf("got %v", got)
	}
	_, otherKey := signed.Open(PublicKeyOf(ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, 32))))
	_, otherLabel := Signed[memo](signed).Open(public)
	_, otherBody := Signed[note]{Encode(note{}), signed.Signature}.Open(public)
	for name, err := range map[string]error{"key": otherKey, "label": otherLabel, "body": otherBody} {
		if !errors.Is(err, ErrSignature) {
			t.Errorf("another %s: got %v", name, err)
		}
	}
}

// Ed25519 takes R = identity, S = 0 under the zero key for one message in four.
func TestAnUnsetKeyOpensNothing(t *testing.T) {
	for n := range int64(40) {
		forged := Signed[note]{Encode(note{Number: n}), [64]byte{1}}
		if _, err := forged.Open(PublicKey{}); !errors.Is(err, ErrSignature) {
			t.Fatalf("note %d: got %v", n, err)
		}
	}
}

func TestPrintable(t *testing.T) {
	if got := Printable("caf\u00e9\x1b[2J\n\u202ex"); got != "caf\u00e9 [2J  x" {
		t.Errorf("got %q", got)
	}
	if got := Printable("a" + strings.Repeat("\u00e9", 500)); !utf8.ValidString(got) || utf8.RuneCountInString(got) != 151 {
		t.Errorf("got %q", got)
	}
}

func FuzzFrame(f *testing.F) {
	f.Add(Pack(sample))
	f.Fuzz(func(t *testing.T, data []byte) {
		frame, err := ParseFrame(data)
		if err != nil {
			return
		}
		if n, err := Unpack[note](frame); err == nil && !bytes.Equal(Pack(n), data) {
			t.Errorf("%x is a second encoding of %v", data, n)
		}
	})
}
