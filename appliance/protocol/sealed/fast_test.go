package sealed

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/cryptotest"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// provePlainly is prove with no table or mask. It takes any votes, so it can cheat.
func (k *Key) provePlainly(shape Shape, votes []*scalar, context wire.Digest) Ballot {
	one := smallScalar(1)
	out := make([]byte, 0, shape.BallotSize())
	encrypt := func(m, r *scalar) {
		b := mul(r, k.sum)
		out = b.Add(b, baseMul(m)).Encode(baseMul(r).Encode(out))
	}

	secrets := make([]bucketSecrets, len(votes))
	for i, m := range votes {
		secrets[i] = bucketSecrets{m, randomScalar(), randomScalar(), randomScalar(), randomScalar()}
		encrypt(m, secrets[i].r)
	}
	sumNonces := make([]*scalar, len(shape))
	rest := secrets
	for d, buckets := range shape {
		for _, s := range rest[:buckets] {
			encrypt(negated(times(s.u, s.m)), s.w0)
			encrypt(times(s.u, minus(one, s.m)), s.w1)
		}
		sumNonces[d] = randomScalar()
		encrypt(newScalar(), sumNonces[d])
		rest = rest[buckets:]
	}
	return k.respond(shape, context, out, secrets, sumNonces)
}

func TestCastAgreesWithThePlainProver(t *testing.T) {
	shape := Shape{3, 2}
	for i := range 6 {
		votes := make([]int, 5)
		votes[i%3], votes[3+i%2] = 1, 1
		cryptotest.SetGlobalRandom(t, uint64(i))
		want := key.provePlainly(shape, votesOf(votes...), here)
		cryptotest.SetGlobalRandom(t, uint64(i))
		if got := must.Get(key.Cast(shape, []int{i % 3, i % 2}, here)); !bytes.Equal(got, want) {
			t.Errorf("the ballots for %v differ", votes)
		}
	}
}

func TestBucketSumAgreesWithTheLibrary(t *testing.T) {
	cryptotest.SetGlobalRandom(t, 1)
	scalars := []*scalar{newScalar(), smallScalar(1), negated(smallScalar(1)), smallScalar(128), smallScalar(129), smallScalar(255)}
	points := []*point{generator(), generator(), newPoint(), generator(), key.sum, key.sum}
	for range 40 {
		scalars, points = append(scalars, randomScalar(), weight()), append(points, baseMul(randomScalar()), baseMul(randomScalar()))
	}
	for n := 0; n <= len(points); n += 1 + n {
		if bucketSum(scalars[:n], points[:n]).Equal(newPoint().MultiScalarMult(scalars[:n], points[:n])) != 1 {
			t.Errorf("the sums of %d terms differ", n)
		}
	}
}

// batchOf returns a first equation's worth of ballots, and enough for a second.
func batchOf(shape Shape) (claims []Claim) {
	for i := range maxTerms/shape.terms() + 3 {
		context := wire.Digest{byte(i)}
		claims = append(claims, Claim{must.Get(key.Cast(shape, []int{i % shape[0]}, context)), context})
	}
	return claims
}

func TestVerifyAll(t *testing.T) {
	shape := Shape{64}
	claims := batchOf(shape)
	var want Sum
	for _, c := range claims {
		want = must.Get(want.Add(must.Get(key.Verify(shape, c.Ballot, c.Context))))
	}
	if got := must.Get(key.VerifyAll(shape, claims)); !bytes.Equal(got.Bytes(), want.Bytes()) {
		t.Error("the sum is not that of the ballots, verified one by one")
	}

	z0 := shape.hashed()/size + 1
	refused := func(what string, bad int, change func([]Claim)) {
		batch := slices.Clone(claims)
		change(batch)
		_, err := key.VerifyAll(shape, batch)
		wantInvalid(t, what, err)
		if !strings.HasPrefix(fmt.Sprint(err), fmt.Sprintf("claim %d: ", bad)) {
			t.Errorf("%s: %v does not name claim %d", what, err, bad)
		}
	}
	for _, bad := range []int{0, len(claims) - 4, len(claims) - 3, len(claims) - 1} {
		refused("a wrong response", bad, func(b []Claim) { b[bad].Ballot = altered(b[bad].Ballot, z0, false) })
	}
	refused("another context", 2, func(b []Claim) { b[2].Context = here })
	refused("a short ballot", 1, func(b []Claim) { b[1].Ballot = b[1].Ballot[1:] })
	refused("opposite errors in two ballots", 0, func(b []Claim) {
		b[0].Ballot, b[1].Ballot = altered(b[0].Ballot, z0, false), slices.Clone(b[1].Ballot)
		z := b[1].Ballot[z0*size:]
		copy(z, minus((&reader{data: z}).scalar(), smallScalar(1)).Encode(nil))
	})
}
