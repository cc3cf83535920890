package main

import (
	"fmt"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/card"
)

// pointBudget is the CPU time that one point of a plot gets.
const pointBudget = 400 * time.Millisecond

var (
	modulusAxis = axis{label: "Modulus, bits (log scale)", log: true}
	timeAxis    = axis{label: "Time (log scale)", log: true, format: millis}
)

// vary returns paperSize with one field set to each value.
func vary(set func(*size, int), values ...int) (sizes []size) {
	for _, value := range values {
		s := paperSize
		set(&s, value)
		sizes = append(sizes, s)
	}
	return sizes
}

func targets() (result, error) {
	wide, usual := paperSize, card.DefaultPaper()
	wide.block = 257
	costs, err := measure(2*time.Second, paperSize, wide, size{usual.Bits, paperSize.block, 10, usual.Rounds})
	if err != nil {
		return result{}, err
	}
	t := newTable("Proof", "N", "r", "B", "Rounds", "Guest", "Venue", "Both", "Bytes", "Counter update")
	for i, name := range []string{"The paper's size", "Larger groups", "Spotr's default"} {
		c := costs[i]
		t.row(name, count(c.bits), count(int(c.block)), count(c.buckets), count(c.rounds),
			millis(c.guest), millis(c.venue), millis(c.both()), whole(c.sent), millis(c.update))
	}
	s := paperSize
	t.row("Paper, 2013 hardware", count(s.bits), "", count(s.buckets), count(s.rounds),
		"", "", millis(paperProof), whole(s.paperBits(paperRoundBN*s.rounds)/8), "")
	return result{markdown: verdicts(costs[:2]) + "\n" + t.String()}, nil
}

// verdicts holds proofs against the targets.
func verdicts(costs []cost) string {
	word := map[bool]string{true: "met", false: "**missed**"}
	t := newTable("Target", "r", "Measured", "Result")
	for _, c := range costs {
		r := count(int(c.block))
		t.row(fmt.Sprintf("Both sides in under %d ms", targetProof), r, millis(c.both()), word[c.both() < targetProof])
		t.row(fmt.Sprintf("At most %dBN bits a round", paperRoundBN), r, fmt.Sprintf("%.2fBN", c.roundBN()), word[c.roundBN() <= paperRoundBN])
	}
	return t.String()
}

func proofByModulus() (result, error) {
	costs, err := measure(pointBudget, vary(func(s *size, bits int) { s.bits = bits }, modulusSizes...)...)
	if err != nil {
		return result{}, err
	}
	t := newTable("Modulus, bits", "Guest", "Venue", "Both", "Paper, 2013 hardware")
	guest, venue := series{name: "Spotr guest", colour: blue}, series{name: "Spotr venue", colour: orange}
	for _, c := range costs {
		rounds, paper := float64(c.rounds), ""
		if c.bits == paperSize.bits {
			paper = fmt.Sprintf("%d ms (guest %d, venue %d)", paperGuestRound+paperVenueRound, paperGuestRound, paperVenueRound)
		}
		t.row(count(c.bits), millis(c.guest/rounds), millis(c.venue/rounds), millis(c.both()/rounds), paper)
		guest.add(c.bits, c.guest/rounds)
		venue.add(c.bits, c.venue/rounds)
	}
	return result{t.String(), &plot{
		title: "One round of ZK-CTR against modulus size", x: modulusAxis, y: timeAxis,
		series: []series{
			guest, venue,
			paperSeries("Paper guest, 2013 phone", blue, map[int]float64{paperSize.bits: paperGuestRound}),
			paperSeries("Paper venue, 2013 laptop", orange, map[int]float64{paperSize.bits: paperVenueRound}),
		},
	}}, nil
}

func proofByRounds() (result, error) {
	costs, err := measure(pointBudget, vary(func(s *size, rounds int) { s.rounds = rounds }, 1, 2, 4, 8, 16, 30, 40, 64, 128)...)
	if err != nil {
		return result{}, err
	}
	paper := map[int]float64{1: paperGuestRound + paperVenueRound, paperSize.rounds: paperProof}
	guest, venue := series{name: "Spotr guest", colour: blue}, series{name: "Spotr venue", colour: orange}
	both := series{name: "Spotr, both", colour: green}
	for _, c := range costs {
		guest.add(c.rounds, c.guest)
		venue.add(c.rounds, c.venue)
		both.add(c.rounds, c.both())
	}
	return result{plot: &plot{
		title: "A whole ZK-CTR proof against rounds", x: axis{label: "Rounds (log scale)", log: true}, y: timeAxis,
		series: []series{guest, venue, both, paperSeries("Paper, both, 2013 hardware", green, paper)},
	}}, nil
}

func bytesByBuckets() (result, error) {
	costs, err := measure(0, vary(func(s *size, buckets int) { s.buckets = buckets }, 2, 5, 10, 15, 20)...)
	if err != nil {
		return result{}, err
	}
	t := newTable("Buckets", "Bytes a round", "In bits", "Paper, 7BN", "Bytes stored", "Paper, 2BN")
	sent, paperSent := series{name: "Spotr, a round", colour: blue}, series{name: "Paper, a round (7BN)", colour: blue, paper: true}
	stored, paperStored := series{name: "Spotr, stored", colour: orange}, series{name: "Paper, stored (2BN)", colour: orange, paper: true}
	for _, c := range costs {
		round, set := c.paperBits(paperRoundBN)/8, c.paperBits(paperStoredBN)/8
		t.row(count(c.buckets), whole(c.roundBytes()), fmt.Sprintf("%.2fBN", c.roundBN()), whole(round), whole(c.stored), whole(set))
		sent.add(c.buckets, c.roundBytes()/1000)
		paperSent.add(c.buckets, round/1000)
		stored.add(c.buckets, c.stored/1000)
		paperStored.add(c.buckets, set/1000)
	}
	return result{t.String(), &plot{
		title: "Bytes sent and stored against bucket count", x: axis{label: "Buckets"}, y: axis{label: "Kilobytes", format: whole},
		series: []series{sent, stored, paperSent, paperStored},
	}}, nil
}
