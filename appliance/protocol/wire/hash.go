package wire

import (
	"crypto/sha512"
	"encoding/binary"
)

// Digest is the first half of a WideHash.
type Digest [32]byte

// Hash returns the first 32 bytes of WideHash.
func Hash(label string, parts ...[]byte) Digest {
	wide := WideHash(label, parts...)
	return Digest(wide[:32])
}

// WideHash is SHA-512 over "spotr/1/"+label and the parts, each preceded by its
// length as eight big-endian bytes. A label serves one purpose only.
func WideHash(label string, parts ...[]byte) [64]byte {
	h := sha512.New()
	write := func(part []byte) {
		h.Write(binary.BigEndian.AppendUint64(nil, uint64(len(part))))
		h.Write(part)
	}
	write([]byte("spotr/1/" + label))
	for _, part := range parts {
		write(part)
	}
	return [64]byte(h.Sum(nil))
}
