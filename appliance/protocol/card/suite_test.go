package card

import "testing"

func TestPaperRoundsRunFrom20To128(t *testing.T) {
	for rounds, valid := range map[int]bool{0: false, 19: false, 20: true, 128: true, 129: false} {
		if err := CheckSuite(Paper, PaperParams{Bits: 2048, Rounds: rounds}); (err == nil) != valid {
			t.Errorf("%d rounds: %v", rounds, err)
		}
	}
}
