package guest

import (
	"testing"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

func TestAPassIsCheckedOnceAndNoOtherIsTakenForIt(t *testing.T) {
	seed := [32]byte{1}
	grant, err := pass.NewIssuer([32]byte{2}, 7).Issue(pass.NewHolder(seed).Commit(), pass.Entropy{})
	if err != nil {
		t.Fatal(err)
	}
	forged := grant
	forged.Month++
	var checked checkedPass
	for name, c := range map[string]struct {
		seed  [32]byte
		grant pass.Grant
	}{"another guest": {[32]byte{3}, grant}, "another month": {seed, forged}} {
		first, err := checked.accept(seed, grant)
		if again, _ := checked.accept(seed, grant); err != nil || again != first {
			t.Errorf("the pass was checked again, or refused: %v", err)
		}
		for range 2 {
			if _, err := checked.accept(c.seed, c.grant); err == nil {
				t.Errorf("%s: accepted", name)
			}
		}
	}
}
