package card

import "fmt"

// A Suite is a way of collecting and opening a cycle.
type Suite string

const (
	// Sealed is the default suite. Nobody ever holds its whole key.
	Sealed Suite = "sealed"
	// Paper is the paper's own, in which a venue can read every guest.
	Paper Suite = "paper"
)

// Check says whether this release knows the suite.
func (s Suite) Check() error {
	if s != Sealed && s != Paper {
		return fmt.Errorf("unknown suite %.20q: expected %s or %s", string(s), Sealed, Paper)
	}
	return nil
}

// PaperParams are the sizes of the paper suite. Terms of any other have none.
type PaperParams struct {
	// Bits is the length of the Benaloh modulus.
	Bits int `cbor:"1,keyasint"`
	// Rounds is ZK-CTR's s. A cheat passes one time in 2^s, and a failed try spends
	// nothing, so terms need at least 20: the paper's one in a million.
	Rounds int `cbor:"2,keyasint"`
}

// DefaultPaper returns 2048 bits and 40 rounds.
func DefaultPaper() PaperParams { return PaperParams{Bits: 2048, Rounds: 40} }

// CheckSuite says whether a suite is known, and has the sizes that it needs.
func CheckSuite(s Suite, p PaperParams) error {
	switch {
	case s != Paper && p != PaperParams{}:
		return fmt.Errorf("only the %s suite has a modulus size and rounds", Paper)
	case s != Paper:
		return s.Check()
	case p.Bits != 2048 && p.Bits != 3072:
		return fmt.Errorf("the modulus has %d bits, and must have 2048 or 3072", p.Bits)
	case p.Rounds < 20 || p.Rounds > 128:
		return fmt.Errorf("ZK-CTR has %d rounds, and must have 20 to 128", p.Rounds)
	}
	return nil
}
