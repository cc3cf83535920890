package cli

import (
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
)

// A level is a privacy level on the command line. It is zero if none was given.
type level struct{ deniable.Level }

func (l *level) UnmarshalText(text []byte) (err error) {
	l.Level, err = deniable.ParseLevel(string(text))
	return err
}

// recommend speaks to whoever gets exact counts without having asked for them.
func (l level) recommend(t *terminal) {
	if l.Level == "" {
		fmt.Fprintf(t.notes, "These counts are exact, so whoever knows who took part can work out a person's answers. To make answers deniable, add --privacy %s.\n", deniable.Standard)
	}
}
