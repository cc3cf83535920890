package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/cloudflare/circl/ecc/bls12381"
	"github.com/cloudflare/circl/vdaf/prio3/histogram"

	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// The targets of the speed block.
const (
	targetPrio     = 80 // times Prio3Histogram
	targetVenue    = 4  // pairing checks
	targetProvider = 2  // pairing checks
	targetBytes    = 12_000
	paperBytes     = 510_000
)

// A comparison is a mean time and that of its baseline, in milliseconds.
type comparison struct{ measured, baseline float64 }

func (c comparison) ratio() float64 { return c.measured / c.baseline }

// speed sets the sealed suite's costs against baselines of the same run.
func speed() (result, error) {
	prio, paper, err := ballotSpeed()
	if err != nil {
		return result{}, err
	}
	s, err := serviceSpeed()
	if err != nil {
		return result{}, err
	}
	t := newTable("What", "Measured", "Baseline", "Ratio", "Target", "Verdict")
	row := func(what, baseline string, c comparison, target float64) {
		cells := []string{what, millis(c.measured), baseline + ", " + millis(c.baseline), fmt.Sprintf("%.3g", c.ratio()), "", ""}
		if target > 0 {
			cells[4], cells[5] = fmt.Sprint("at most ", target), atMost(c.ratio(), target)
		}
		t.row(cells...)
	}
	const pairing = "two-pairing check"
	row("Sealed ballot, 5 buckets, prove and verify", "Prio3Histogram", prio, targetPrio)
	row("The same", "`paper` at 2048 bits and 128 rounds", paper, 0)
	row("Venue CPU per check-in, 20 buckets", pairing, s.checkIn, targetVenue)
	row("The same, with opening and publishing every tenth", pairing, s.checkInAndOpen, 0)
	row("Provider CPU per ballot, opening 100 of 20 buckets", pairing, s.opening, targetProvider)
	t.row("Bytes per check-in, 20 buckets", fmt.Sprintf("%.1f KB", s.bytes/1000), fmt.Sprintf("the paper, about %d KB", paperBytes/1000),
		fmt.Sprintf("%.3g", s.bytes/paperBytes), fmt.Sprintf("at most %d KB", targetBytes/1000), atMost(s.bytes, targetBytes))
	return result{markdown: t.String()}, nil
}

func atMost(measured, target float64) string {
	if measured <= target {
		return "met"
	}
	return "**missed**"
}

// ballotSpeed takes turns between a ballot and Prio3, so that both meet the same machine.
func ballotSpeed() (prio, paper comparison, _ error) {
	const buckets, priosPerTurn = 5, 50
	vdaf, err := histogram.New(2, buckets, 2, []byte("bench"))
	if err != nil {
		return prio, paper, err
	}
	var halves [2]sealed.VerifiedHalf
	for i := range halves {
		if halves[i], err = sealed.NewSecret(randomSeed()).Half(wire.Digest{}).Verify(wire.Digest{}); err != nil {
			return prio, paper, err
		}
	}
	var ours, theirs time.Duration
	runs, err := repeat(100, 3*time.Second, func() error {
		return errors.Join(
			charge(&ours, func() error { return castAndVerify(halves, buckets) }),
			charge(&theirs, func() (err error) {
				for i := 0; i < priosPerTurn && err == nil; i++ {
					err = prioReport(vdaf, uint64(i%buckets))
				}
				return err
			}))
	})
	if err != nil {
		return prio, paper, err
	}
	costs, err := measure(0, size{bits: 2048, block: paperSize.block, buckets: buckets, rounds: 128})
	if err != nil {
		return prio, paper, err
	}
	ballot := meanMillis(ours, runs)
	return comparison{ballot, meanMillis(theirs, runs*priosPerTurn)}, comparison{ballot, costs[0].update + costs[0].both()}, nil
}

// castAndVerify joins the key afresh, so that nothing is carried between ballots.
func castAndVerify(halves [2]sealed.VerifiedHalf, buckets int) error {
	key, err := sealed.Join(halves[:]...)
	if err != nil {
		return err
	}
	ballot, err := key.Cast(sealed.Shape{buckets}, []int{1}, wire.Digest{})
	if err == nil {
		_, err = key.Verify(sealed.Shape{buckets}, ballot, wire.Digest{})
	}
	return err
}

// prioReport is one measurement's way through the client and both aggregators.
func prioReport(vdaf *histogram.Histogram, bucket uint64) error {
	var (
		key    histogram.VerifyKey
		nonce  histogram.Nonce
		states [2]*histogram.PrepState
	)
	params := vdaf.Params()
	coins := make([]byte, params.RandSize())
	rand.Read(coins)
	public, inputs, err := vdaf.Shard(bucket, &nonce, coins)
	if err != nil {
		return err
	}
	shares := make([]histogram.PrepShare, len(states))
	for i := range states {
		state, share, err := vdaf.PrepInit(&key, &nonce, uint8(i), public, inputs[i])
		if err != nil {
			return err
		}
		states[i], shares[i] = state, *share
	}
	message, err := vdaf.PrepSharesToPrep(shares)
	for i := 0; i < len(states) && err == nil; i++ {
		_, err = vdaf.PrepNext(states[i], message)
	}
	return err
}

// pairingCheck is circl's check that e(P, Q) = e(P, Q), as a product of two pairings.
func pairingCheck() error {
	p, q := bls12381.G1Generator(), bls12381.G2Generator()
	if !bls12381.ProdPairFrac([]*bls12381.G1{p, p}, []*bls12381.G2{q, q}, []int{1, -1}).IsIdentity() {
		return errors.New("the pairing check failed")
	}
	return nil
}
