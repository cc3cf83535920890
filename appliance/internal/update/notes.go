package update

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/hal/durable"
)

const (
	notesFile = "notes.json"
	// maxFailures is how many failed bundles are remembered.
	maxFailures = 64
)

// A phase is how far a bundle has come.
type phase string

const (
	installing phase = "installing" // the idle slot may be half written
	installed  phase = "installed"  // it boots next, or is running on trial
	kept       phase = "kept"       // it has been healthy
)

// An attempt is the latest bundle that went to the installer.
type attempt struct {
	Version string      `json:"version"`
	Digest  wire.Digest `json:"digest"`
	// From is the version that installed it.
	From     string `json:"from"`
	Phase    phase  `json:"phase"`
	Installs int    `json:"installs"`
	// Trouble is what last kept it from being healthy, for the old slot to report.
	Trouble string `json:"trouble,omitempty"`
}

type failure struct {
	Digest  wire.Digest       `json:"digest"`
	Outcome api.UpdateOutcome `json:"outcome"`
	Reason  string            `json:"reason"`
}

// notes are what the two slots tell each other. Older releases read them, so
// fields may be added but never changed.
type notes struct {
	Attempt  attempt   `json:"attempt,omitzero"`
	Failures []failure `json:"failures,omitempty"` // oldest first
}

func readNotes(dir string) (n notes, _ error) {
	data, err := os.ReadFile(filepath.Join(dir, notesFile))
	if errors.Is(err, fs.ErrNotExist) {
		return n, nil
	}
	if err == nil {
		err = json.Unmarshal(data, &n)
	}
	if err != nil {
		return notes{}, err
	}
	return n, nil
}

func (n notes) failure(digest wire.Digest) (failure, bool) {
	if i := slices.IndexFunc(n.Failures, func(f failure) bool { return f.Digest == digest }); i >= 0 {
		return n.Failures[i], true
	}
	return failure{}, false
}

// save changes the notes in memory only once they are on disk.
func (u *Updater) save(n notes) error {
	data, err := json.Marshal(n)
	if err == nil {
		err = os.MkdirAll(u.Dir, 0o700)
	}
	if err == nil {
		err = durable.WriteFile(filepath.Join(u.Dir, notesFile), data)
	}
	if err == nil {
		u.notes = n
	}
	return err
}

func (u *Updater) note(a attempt) error { return u.save(notes{a, u.notes.Failures}) }

// fail gives up on a bundle for good.
func (u *Updater) fail(digest wire.Digest, outcome api.UpdateOutcome, reason string) error {
	f := failure{digest, outcome, wire.Printable(reason)}
	u.Log.Warn("an update failed", "outcome", outcome, "reason", f.Reason)
	n := u.notes
	if n.Attempt.Digest == digest {
		n.Attempt = attempt{}
	}
	n.Failures = append(slices.Clone(n.Failures[max(0, len(n.Failures)+1-maxFailures):]), f)
	return errors.Join(u.discard(), u.save(n))
}
