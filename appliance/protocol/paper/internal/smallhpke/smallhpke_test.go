package smallhpke

import (
	"bytes"
	"crypto/ecdh"
	"crypto/hpke"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAgreesWithTheStandardLibrary(t *testing.T) {
	kem, kdf, aead := hpke.DHKEM(ecdh.X25519()), hpke.HKDFSHA256(), hpke.ChaCha20Poly1305()
	for _, size := range []int{0, 1, 32, 1000} {
		info, message := bytes.Repeat([]byte{1}, size), bytes.Repeat([]byte{2}, size)
		theirs, err := kem.GenerateKey()
		check(t, err)
		sealed, err := Seal([32]byte(theirs.PublicKey().Bytes()), info, message)
		check(t, err)
		if got, err := hpke.Open(theirs, kdf, aead, info, sealed); err != nil || !bytes.Equal(got, message) {
			t.Errorf("crypto/hpke opened %x, %v", got, err)
		}

		ours := GenerateKey()
		public := ours.Public()
		to, err := kem.NewPublicKey(public[:])
		check(t, err)
		sealed, err = hpke.Seal(to, kdf, aead, info, message)
		check(t, err)
		if got, err := ours.Open(info, sealed); err != nil || !bytes.Equal(got, message) {
			t.Errorf("opened %x, %v", got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	key, info := GenerateKey(), []byte("info")
	sealed, err := Seal(key.Public(), info, []byte("share"))
	check(t, err)
	for i := range sealed {
		changed := bytes.Clone(sealed)
		changed[i] ^= 0x80
		if _, err := key.Open(info, changed); err == nil {
			t.Errorf("opened with byte %d changed", i)
		}
		if _, err := key.Open(info, sealed[:i]); err == nil {
			t.Errorf("opened the first %d bytes", i)
		}
	}
	if _, err := key.Open([]byte("other"), sealed); err == nil {
		t.Error("opened under another info")
	}
	for _, low := range [][32]byte{{}, {1}} {
		if _, err := Seal(low, info, nil); err == nil {
			t.Errorf("sealed to %x", low)
		}
	}
}
