package main

import "github.com/spotr-project/spotr/appliance/protocol/paper/benaloh"

// groupSize is the k of every experiment.
const groupSize = 10

// paperSize is where the paper measured, with the block size that Spotr picks.
var paperSize = size{bits: 1024, block: benaloh.BlockSize(groupSize), buckets: 5, rounds: 30}

var modulusSizes = []int{64, 128, 256, 512, 1024, 2048}

// What the paper's text reports. Times are in milliseconds.
const (
	paperGuestRound = 106
	paperVenueRound = 29
	paperProof      = 3600
	paperRoundBN    = 7
	paperStoredBN   = 2
)

// The paper's Setup, in milliseconds by modulus size.
var (
	paperSetupLaptop = map[int]float64{1024: 900}
	paperSetupPhone  = map[int]float64{1024: 2200, 2048: 13500}
)

// targetProof bounds both sides of a proof of paperSize, in milliseconds.
const targetProof = 25
