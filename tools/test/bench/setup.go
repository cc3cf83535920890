package main

import (
	"crypto/rand"
	"maps"
	"slices"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"
	"github.com/spotr-project/spotr/appliance/protocol/paper/shamir"
	"github.com/spotr-project/spotr/appliance/protocol/paper/zkctr"
)

func setupByModulus() (result, error) {
	t := newTable("Modulus, bits", "Setup", "One share", "Paper, 2013 laptop", "Paper, 2013 phone")
	ours := series{name: "Spotr", colour: blue}
	for _, bits := range modulusSizes {
		var setup, deal time.Duration
		var key *benaloh.PrivateKey
		var seed, holder [32]byte
		// The search for primes has a long tail, so it takes many runs.
		runs, err := repeat(100, time.Second/2, func() error {
			err := charge(&setup, func() (err error) {
				if key, err = benaloh.GenerateKey(bits, paperSize.block); err != nil {
					return err
				}
				layout := zkctr.Layout{Key: key.Key, Shape: []int{paperSize.buckets}}
				layout.Encode(layout.Initial())
				return nil
			})
			if err != nil {
				return err
			}
			rand.Read(seed[:])
			rand.Read(holder[:])
			return charge(&deal, func() error {
				_, err := shamir.Deal(key.Factor(), groupSize, seed, holder[:])
				return err
			})
		})
		if err != nil {
			return result{}, err
		}
		mean := meanMillis(setup, runs)
		if phone, ok := paperSetupPhone[bits]; ok {
			t.row(count(bits), millis(mean), millis(meanMillis(deal, runs)), reported(paperSetupLaptop[bits]), millis(phone))
		}
		ours.add(bits, mean)
	}
	return result{t.String(), &plot{
		title: "Setup against modulus size", x: modulusAxis, y: timeAxis,
		series: []series{
			ours,
			paperSeries("Paper, 2013 laptop", orange, paperSetupLaptop),
			paperSeries("Paper, 2013 phone", green, paperSetupPhone),
		},
	}}, nil
}

func paperSeries(name, colour string, values map[int]float64) series {
	s := series{name: name, colour: colour, paper: true}
	for _, x := range slices.Sorted(maps.Keys(values)) {
		s.add(x, values[x])
	}
	return s
}
