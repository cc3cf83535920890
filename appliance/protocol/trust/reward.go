package trust

import "slices"

// CounterPath is the provider's page at which a venue's counter claims rewards.
const CounterPath = "/counter/"

// A Reward is a punch card as it is shown at the counter. Package punch says whether it is full.
type Reward struct {
	Perk   [16]byte
	Serial [32]byte
	Point  [32]byte
}

// Link is what the QR code holds. The reward is in the fragment, so the provider hears of
// it only from a phone that is signed in as a counter.
func (r Reward) Link(provider string) string {
	return provider + CounterPath + "#" + spell("reward", slices.Concat(r.Perk[:], r.Serial[:], r.Point[:]))
}

// ParseReward reads the fragment of a Link.
func ParseReward(text string) (Reward, error) {
	data, err := read("reward", text, 16+32+32)
	if err != nil {
		return Reward{}, err
	}
	return Reward{[16]byte(data), [32]byte(data[16:]), [32]byte(data[48:])}, nil
}
