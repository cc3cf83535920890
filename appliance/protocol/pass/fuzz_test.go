package pass

import (
	"encoding/hex"
	"errors"
	"testing"

	"github.com/spotr-project/spotr/appliance/internal/must"
)

// Values that this version made for guest 5. Passes in use depend on their
// staying valid, and the fuzz targets start from them.
const (
	knownCommitment = "a5caa50dba19b6dda6e6a3f18a56995fc790a2a80e7601afa9bda90ca3dbcf1ef2607b4a83f6d36845816fc8572c11bc5fe139a1cf77cc2fa2717dd3035c29a43d5ed068ff48a759889a04e57b6940cd1b97b15bfe9fa0cdc123127c4acafdb5fd989a1e1e92d64ac4fc1b37d8202c900f006e0a3ce1950b473cfb7ed3e2a67ac2803cf9c8765dd580bc7d62b49a6b38"
	knownSignature  = "a13082c5d99b507380d480be817ed45f25b75520a9aefa9c415be3d82f78e85652ed58c2a7d848eae6de7bf21eabf4a902cf49316c4e434b96890827abbb34462d2f5142e189b215b904a094088b342a"
	knownDayTag     = "b527e957dc74352ab150825cc164e9af619cadf8101ef1d81397da76a456cdc0e06b1aeaf90bc7fab148f56721f632f4"
	knownCycleTag   = "b651576dcf952e17f43c2f55621a8e35a01a0e42e2403361b849c4d29fd29971da0cc62ff1416f8dfcfab918eb59b535"
	knownProof      = "89970cfe328066d773f5c33c1b4bfb67109518bb9cb3c24d7efecd63842bf44f276164b532170223d826f9335ae79b3f8c99ae3d32003dc0acd28a491ccf0c43be101f55c1dc2cd81c24c431570baf8ef01d4088e379edcc53622c6f5799c466a09258b51b761dd68474f8c0a504ae4f93154bea63b5daaf41a6f12a9f1d186bdefb445bf82875c31e34796f9f8bf07b64bd0af3eb725c29f4c94d8eb9255710b71d76b28998755e3093a40e1dc677885b7f24adb56642706e8b760d1e2d4f3aa08f738e3958ffef4bf575994d54c1d616054883faf5e7884b50c67f5e2699142710cf595d52f5ecc97cd4b24aec031210301309974982f6b963799b64b3b8208272fc9dd9fa8f684a5408418a4f093c11450e248e09fdcc2b51da2880a68203cb2b2480f220476e28db241c339426c0459a4e18a4860de4531585c9b20c4681cdd3408e4aa0c6f084fd82b8c1b8a089"
	knownLink       = "6d1f0e420573c387694e91d82a95842ac7098d7793b4936c489035e5e507455b26aed4281906de99008d6543ccb922cc0629426ea07da999a8ac345085a505bb"
)

func unhex(s string) []byte { return must.Get(hex.DecodeString(s)) }

// fuzzOnly checks that verify accepts the known value and nothing near it.
func fuzzOnly(f *testing.F, known string, verify func([]byte) error) {
	f.Helper()
	valid := unhex(known)
	f.Add(valid)
	f.Add([]byte{0xc0})
	f.Fuzz(func(t *testing.T, data []byte) {
		b := make([]byte, len(valid))
		copy(b, data)
		err := verify(b)
		if string(b) == string(valid) {
			if err != nil {
				t.Fatal(err)
			}
		} else if !errors.Is(err, ErrInvalid) {
			t.Fatalf("%x: got %v, want ErrInvalid", b, err)
		}
	})
}

func FuzzCommitment(f *testing.F) {
	fuzzOnly(f, knownCommitment, func(b []byte) error { return Commitment(b).Check() })
}

func FuzzGrant(f *testing.F) {
	holder, key := NewHolder([32]byte{5}), issuer.Key()
	fuzzOnly(f, hex.EncodeToString(key[:])+knownSignature, func(b []byte) error {
		_, err := holder.Accept(Grant{december, IssuerKey(b), Entropy{4}, [80]byte(b[len(key):])})
		return err
	})
}

func FuzzShowing(f *testing.F) {
	fuzzOnly(f, knownCycleTag+knownProof, func(b []byte) error {
		_, err := Showing{december, Tag(b), [336]byte(b[48:])}.Verify(issuer.Key(), cycle, []byte("ballot"))
		return err
	})
}

func FuzzLink(f *testing.F) {
	fuzzOnly(f, knownDayTag+knownCycleTag+knownLink, func(b []byte) error {
		return Link(b[96:]).Verify(today, Tag(b), cycle, Tag(b[48:]), []byte("session"))
	})
}
