package core

import (
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/guest"
)

// A Request is what a verified venue asks.
type Request struct {
	// Visit names this showing, so that a consent cannot be taken for another's.
	Visit int    `json:"visit"`
	Name  string `json:"name"`
	K     int    `json:"k"`
	Level Level  `json:"level"`
	Known bool   `json:"known"`
	// Warnings must be accepted before a check-in. warnings.js has their words.
	Warnings  []string   `json:"warnings"`
	Questions []Question `json:"questions"`
}

// A Level has the words that tell a guest of it.
type Level struct {
	Name    deniable.Level `json:"name"`
	Meaning string         `json:"meaning"`
}

func levelOf(level deniable.Level) Level { return Level{level, level.Meaning()} }

// A Question is a guest.Question, with the input that answers it.
type Question struct {
	Name    string   `json:"name"`
	Buckets []string `json:"buckets"`
	Own     bool     `json:"own"`
	Answer  string   `json:"answer"`
	Misfit  bool     `json:"misfit"`
	Spent   bool     `json:"spent"`
	Kept    string   `json:"kept"`
	Sent    string   `json:"sent"`
	Field   Field    `json:"field"`
}

// warningsOf puts the gravest first.
func warningsOf(r guest.Request) []string {
	warnings := []string{}
	for _, w := range []struct {
		name  string
		holds bool
	}{{"new-keys", r.NewKeys}, {"paper", r.Suite == card.Paper}, {"exact", !r.Level.Noisy()}, {"weaker", r.Weaker}} {
		if w.holds {
			warnings = append(warnings, w.name)
		}
	}
	return warnings
}

// describe gives r as the screens show it, with the values that were typed at this visit.
func (v visit) describe(r guest.Request) Request {
	shown := Request{Visit: v.number, Name: r.Name, K: r.K, Level: levelOf(r.Level), Known: r.Known, Warnings: warningsOf(r)}
	for _, q := range r.Questions {
		shown.Questions = append(shown.Questions, Question{
			Name: q.Name, Buckets: q.Buckets, Own: q.Own, Answer: q.Answer, Misfit: q.Misfit != nil,
			Spent: q.Spent, Kept: q.Kept, Sent: q.Sent, Field: fieldOf(q.Dimension, v.source(q.Dimension)),
		})
	}
	return shown
}

func (v visit) source(d schema.Dimension) schema.Profile {
	if d.FromProfile() {
		return v.profile
	}
	return v.own
}

// preview shows each answer as it would be with its switch on.
func (v visit) preview() (Request, error) {
	all := consent{Accepted: true}
	for _, q := range v.request.Questions {
		all.Spend = append(all.Spend, q.Name)
	}
	answered, err := v.request.Answered(v.consent(all))
	for i, q := range v.request.Questions {
		if !q.Own {
			answered.Questions[i] = q
		}
	}
	return v.describe(answered), err
}
