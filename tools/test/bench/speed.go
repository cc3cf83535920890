package main

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/cloudflare/circl/ecc/bls12381"
	"github.com/cloudflare/circl/vdaf/prio3/histogram"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

const (
	speedRuns     = 5
	ballotBuckets = 5
)

// speed sets the sealed suite's costs against baselines of the same run.
func speed() (result, error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "spotr-bench-")
	if err != nil {
		return result{}, err
	}
	defer os.RemoveAll(dir)
	p := programs(dir)
	if err := p.build(ctx); err != nil {
		return result{}, err
	}
	first, err := p.costs(ctx, card.TermsVersion, 1)
	if err != nil {
		return result{}, err
	}
	second, err := p.costs(ctx, card.TermsVersion2, speedRuns)
	if err != nil {
		return result{}, err
	}
	paper, err := measure(0, size{bits: 2048, block: paperSize.block, buckets: ballotBuckets, rounds: 128})
	if err != nil {
		return result{}, err
	}

	two, one := newSpeedTable("Version 2, median of "+count(speedRuns)+" runs"), newSpeedTable("Version 1, one run")
	two.headlines(second, targets2)
	one.headlines(first, targets1)
	one.compare("The ballot again", "`paper` at 2048 bits and 128 rounds", 0, comparison{first.ballot[0].measured, paper[0].update + paper[0].both()})

	// From here on the wall clock counts, and this process plays many phones.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(16))
	for _, group := range []struct {
		what string
		k    int
	}{{"Opening the largest group", card.MaxK}, {"Opening the group with the longest search", widestK}} {
		runs, err := p.emulatedOpenings(ctx, group.k)
		if err != nil {
			return result{}, err
		}
		two.openings(group.what, group.k, runs)
	}
	return result{markdown: two.String() + "\n" + one.String()}, nil
}

// ballotSpeed takes turns between a ballot and Prio3, so that both meet the same machine.
func ballotSpeed(terms uint8) (c comparison, _ error) {
	const buckets, priosPerTurn = ballotBuckets, 50
	vdaf, err := histogram.New(2, buckets, 2, []byte("bench"))
	if err != nil {
		return c, err
	}
	var halves [2]sealed.VerifiedHalf
	for i := range halves {
		if halves[i], err = sealed.NewSecret(randomSeed()).Half(wire.Digest{}).Verify(wire.Digest{}); err != nil {
			return c, err
		}
	}
	var ours, theirs time.Duration
	runs, err := repeat(100, time.Second, func() error {
		return errors.Join(
			charge(&ours, func() error { return castAndVerify(halves, terms) }),
			charge(&theirs, func() (err error) {
				for i := 0; i < priosPerTurn && err == nil; i++ {
					err = prioReport(vdaf, uint64(i%buckets))
				}
				return err
			}))
	})
	return comparison{meanMillis(ours, runs), meanMillis(theirs, runs*priosPerTurn)}, err
}

// castAndVerify joins the key afresh, so that nothing of it is carried between ballots.
func castAndVerify(halves [2]sealed.VerifiedHalf, terms uint8) error {
	shape := sealed.Shape{ballotBuckets}
	key, err := sealed.Join(halves[:]...)
	if err == nil && terms >= card.TermsVersion2 {
		key, err = key.Compact(shape, card.DefaultK+card.MaxLate)
	}
	if err != nil {
		return err
	}
	ballot, err := key.Cast(shape, []int{1}, wire.Digest{})
	if err == nil {
		_, err = key.Verify(shape, ballot, wire.Digest{})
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
