package bbs

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
	"github.com/spotr-project/spotr/appliance/protocol/internal/g1"
)

// vectorDir is ../shared/vectors from the module root.
const vectorDir = "../../../../../shared/vectors"

type hexBytes []byte

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.DecodeString(string(text))
	return err
}

// hexScalar is a scalar, which some vectors write without leading zeros.
type hexScalar struct{ g1.Scalar }

func (h *hexScalar) UnmarshalText(text []byte) error { return h.SetString("0x" + string(text)) }

type keyPair struct {
	SecretKey hexScalar
	PublicKey hexBytes
}

type generatorSet struct {
	P1, Q1        hexBytes
	MsgGenerators []hexBytes
}

// vector has the fields of the signature, commitment and proof files.
type vector struct {
	SignerKeyPair               keyPair
	SignerPublicKey             hexBytes
	Header, PresentationHeader  hexBytes
	Messages, CommittedMessages []hexBytes
	Signature, Proof            hexBytes
	DisclosedIndexes            []int
	Result                      struct{ Valid bool }

	MockRngParameters struct {
		Seed          string
		Commit, Proof struct{ DST string }
	}
	ProverBlind                                 hexScalar
	ProverNyms                                  []hexScalar
	Entropy                                     hexScalar   `json:"signer_nym_entropy"`
	NymSecrets                                  []hexScalar `json:"nym_secrets"`
	ContextID                                   hexBytes    `json:"context_id"`
	CommitmentWithProof, Pseudonym              hexBytes
	RevealedMessages, RevealedCommittedMessages map[int]hexBytes

	Trace struct {
		Random struct {
			R1, R2 hexScalar
			E      hexScalar   `json:"e_tilde"`
			R1T    hexScalar   `json:"r1_tilde"`
			R3T    hexScalar   `json:"r3_tilde"`
			M      []hexScalar `json:"m_tilde_scalars"`
		} `json:"random_scalars"`
	}
}

// each runs test on every file that matches, of which there must be count.
func each[V any](t *testing.T, set, pattern string, count int, test func(*testing.T, V)) {
	t.Helper()
	if _, err := os.Stat(vectorDir); err != nil {
		t.Skip("the drafts' test vectors are not in ../shared/vectors beside the module")
	}
	files, _ := filepath.Glob(filepath.Join(vectorDir, set, "bls12-381-sha-256", pattern))
	if len(files) != count {
		t.Fatalf("%d files match %s, want %d", len(files), pattern, count)
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			var v V
			if err := json.Unmarshal(must.Get(os.ReadFile(file)), &v); err != nil {
				t.Fatal(err)
			}
			test(t, v)
		})
	}
}

func equal(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("%s = %x, want %x", what, got, want)
	}
}

func equalScalar(t *testing.T, got g1.Scalar, want hexScalar) {
	t.Helper()
	equal(t, "scalar", octets{}.scalars(got), octets{}.scalars(want.Scalar))
}

func equalGenerators(t *testing.T, got []g1.Point, want generatorSet) {
	t.Helper()
	equal(t, "P1", octets{}.points(*p1()), want.P1)
	equal(t, "generators", octets{}.points(got...), append(want.Q1, slices.Concat(want.MsgGenerators...)...))
}

// mocked is the core draft's seeded_random_scalars.
func mocked(seed, dst string) Random {
	return func(n int) (scalars []g1.Scalar) {
		for wide := range slices.Chunk(expand([]byte(seed), dst, uint(n*g1.WideSize)), g1.WideSize) {
			scalars = append(scalars, g1.Reduce(wide))
		}
		return scalars
	}
}

func mapAll(s *Scheme, messages []hexBytes) (scalars []g1.Scalar) {
	for _, message := range messages {
		scalars = append(scalars, s.Message(message))
	}
	return scalars
}

func publicKey(b []byte) *PublicKey { return must.Get(DecodePublicKey([PublicKeySize]byte(b))) }

func TestVectorPrimitives(t *testing.T) {
	type mapping struct {
		Message, DST hexBytes
		Scalar       hexScalar
	}
	each(t, "core", "keypair.json", 1, func(t *testing.T, v struct {
		KeyMaterial, KeyInfo, KeyDST hexBytes
		KeyPair                      keyPair
	}) {
		key := DeriveKey(v.KeyMaterial, v.KeyInfo, string(v.KeyDST))
		equalScalar(t, *key.sk(), v.KeyPair.SecretKey)
		equal(t, "public key", key.Public().encoded[:], v.KeyPair.PublicKey)
	})
	each(t, "core", "h2s.json", 1, func(t *testing.T, v mapping) {
		equalScalar(t, HashToScalar(v.Message, string(v.DST)), v.Scalar)
	})
	each(t, "core", "MapMessageToScalarAsHash.json", 1, func(t *testing.T, v struct{ Cases [10]mapping }) {
		for _, c := range v.Cases {
			equalScalar(t, Plain(0).Message(c.Message), c.Scalar)
		}
	})
	each(t, "core", "mockedRng.json", 1, func(t *testing.T, v struct {
		Seed, DST     hexBytes
		MockedScalars [10]hexScalar
	}) {
		for i, got := range mocked(string(v.Seed), string(v.DST))(10) {
			equalScalar(t, got, v.MockedScalars[i])
		}
	})
	each(t, "core", "generators.json", 1, func(t *testing.T, v generatorSet) {
		s := Plain(10)
		equalGenerators(t, append([]g1.Point{s.q1}, s.h...), v)
	})
	each(t, "pseudonym", "generators.json", 1, func(t *testing.T, v struct{ Generators, BlindGenerators generatorSet }) {
		s := WithNym(10, 5)
		equalGenerators(t, append([]g1.Point{s.q1}, s.h[:10]...), v.Generators)
		equalGenerators(t, s.h[10:], v.BlindGenerators)
	})
}

func TestVectorSignatures(t *testing.T) {
	each(t, "core", "signature/*", 10, func(t *testing.T, v vector) {
		s := Plain(len(v.Messages))
		messages := mapAll(s, v.Messages)
		_, err := s.Verify(publicKey(v.SignerKeyPair.PublicKey), Signature(v.Signature), v.Header, messages)
		if (err == nil) != v.Result.Valid {
			t.Fatalf("Verify: %v, want valid = %v", err, v.Result.Valid)
		}
		if v.Result.Valid {
			signature := must.Get(s.Sign(newSecretKey(v.SignerKeyPair.SecretKey.Scalar), v.Header, messages))
			equal(t, "signature", signature[:], v.Signature)
		}
	})
}

func TestVectorProofs(t *testing.T) {
	each(t, "core", "proof/*", 15, func(t *testing.T, v vector) {
		// As in the draft, the verifier infers the number of messages.
		hidden := (len(v.Proof)-3*g1.PointSize)/g1.ScalarSize - 4
		s := Plain(len(v.DisclosedIndexes) + hidden)
		statement := &Statement{Key: publicKey(v.SignerPublicKey), Header: v.Header, Presentation: v.PresentationHeader, Indexes: v.DisclosedIndexes}
		for _, i := range v.DisclosedIndexes {
			statement.Messages = append(statement.Messages, s.Message(v.Messages[i]))
		}
		if err := s.VerifyProof(statement, v.Proof); (err == nil) != v.Result.Valid {
			t.Fatalf("VerifyProof: %v, want valid = %v", err, v.Result.Valid)
		}
		if !v.Result.Valid {
			return
		}
		traced := func(int) (scalars []g1.Scalar) {
			r := v.Trace.Random
			for _, k := range append([]hexScalar{r.R1, r.R2, r.E, r.R1T, r.R3T}, r.M...) {
				scalars = append(scalars, k.Scalar)
			}
			return scalars
		}
		credential := must.Get(s.Verify(statement.Key, Signature(v.Signature), v.Header, mapAll(s, v.Messages)))
		proof, _, err := credential.Prove(Context{}, v.PresentationHeader, v.DisclosedIndexes, traced)
		equal(t, "proof", must.Get(proof, err), v.Proof)
	})
}

// nymScheme returns v's scheme and the secrets that its prover commits to.
func (v vector) nymScheme() (*Scheme, []g1.Scalar) {
	s := WithNym(len(v.Messages), len(v.CommittedMessages))
	return s, slices.Concat([]g1.Scalar{v.ProverBlind.Scalar}, mapAll(s, v.CommittedMessages), []g1.Scalar{v.ProverNyms[0].Scalar})
}

func TestVectorNymCommitments(t *testing.T) {
	each(t, "pseudonym", "nymCommit/*", 2, func(t *testing.T, v vector) {
		s, secrets := v.nymScheme()
		// The draft draws the blind and then the nonces in one call.
		afterBlind := func(n int) []g1.Scalar {
			return mocked(v.MockRngParameters.Seed, v.MockRngParameters.Commit.DST)(n + 1)[1:]
		}
		equal(t, "commitment", s.Commit(secrets, afterBlind), v.CommitmentWithProof)
		if _, err := s.CheckCommitment(v.CommitmentWithProof); err != nil {
			t.Error(err)
		}
	})
}

func TestVectorNymSignatures(t *testing.T) {
	each(t, "pseudonym", "nymSignature/*", 4, func(t *testing.T, v vector) {
		s, secrets := v.nymScheme()
		key, messages := newSecretKey(v.SignerKeyPair.SecretKey.Scalar), mapAll(s, v.Messages)
		signature := must.Get(s.BlindSign(key, v.CommitmentWithProof, v.Entropy.Scalar, v.Header, messages))
		equal(t, "signature", signature[:], v.Signature)
		credential := must.Get(s.Finalize(key.Public(), signature, v.Entropy.Scalar, v.Header, messages, secrets))
		equalScalar(t, credential.NymSecret(), v.NymSecrets[0])
	})
}

func TestVectorNymProofs(t *testing.T) {
	each(t, "pseudonym", "nymProof/*", 7, func(t *testing.T, v vector) {
		s, secrets := v.nymScheme()
		statement := &Statement{
			Key: publicKey(v.SignerPublicKey), Header: v.Header, Presentation: v.PresentationHeader,
			Context: NewContext(v.ContextID), Nym: [g1.PointSize]byte(v.Pseudonym),
		}
		disclose := func(offset int, revealed map[int]hexBytes) {
			for _, i := range slices.Sorted(maps.Keys(revealed)) {
				statement.Indexes = append(statement.Indexes, offset+i)
				statement.Messages = append(statement.Messages, s.Message(revealed[i]))
			}
		}
		disclose(0, v.RevealedMessages)
		disclose(len(v.Messages)+1, v.RevealedCommittedMessages)
		if err := s.VerifyProof(statement, v.Proof); err != nil {
			t.Error(err)
		}

		credential := must.Get(s.Finalize(statement.Key, Signature(v.Signature), v.Entropy.Scalar, v.Header, mapAll(s, v.Messages), secrets))
		random := mocked(v.MockRngParameters.Seed, v.MockRngParameters.Proof.DST)
		proof, nym, err := credential.Prove(statement.Context, v.PresentationHeader, statement.Indexes, random)
		equal(t, "proof", must.Get(proof, err), v.Proof)
		equal(t, "pseudonym", nym[:], v.Pseudonym)
	})
}
