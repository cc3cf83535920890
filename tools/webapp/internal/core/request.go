package core

import (
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/deniable"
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
	// Warnings must be accepted before a check-in. The catalogues have their words.
	Warnings  []string   `json:"warnings"`
	Questions []Question `json:"questions"`
	// Card is nil if the venue has no perk.
	Card     *PunchCard `json:"card"`
	PunchDue bool       `json:"punchDue"`
	// Counted says why no answers can be sent today, and PunchedAlone that the guest has had
	// today's punch without any.
	Counted      string `json:"counted"`
	PunchedAlone bool   `json:"punchedAlone"`
}

// A Level has the words that tell a guest of it.
type Level struct {
	Name    deniable.Level `json:"name"`
	Meaning string         `json:"meaning"`
}

func levelOf(level deniable.Level) Level { return Level{level, level.Meaning()} }

// A Question is a guest.Question, with its switch.
type Question struct {
	Name    string   `json:"name"`
	Entry   string   `json:"entry"`
	Kind    string   `json:"kind"`
	Own     bool     `json:"own"`
	Buckets []string `json:"buckets"`
	// Value is the profile's plain value, and Choice the guest's bucket. Answer is what is
	// made of that, with the switch as it is.
	Value  string `json:"value"`
	Choice string `json:"choice"`
	On     bool   `json:"on"`
	Answer string `json:"answer"`
	Misfit bool   `json:"misfit"`
	Spent  bool   `json:"spent"`
	Kept   string `json:"kept"`
	Sent   string `json:"sent"`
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

// describe takes the visit's request as a consent has answered it.
func (a *App) describe(v visit, r guest.Request) Request {
	shown := Request{Visit: v.number, Name: r.Name, K: r.K, Level: levelOf(r.Level), Known: r.Known, Warnings: warningsOf(r), PunchDue: r.PunchDue}
	if r.Card != nil {
		shown.Card = new(a.cardOf(*r.Card))
	}
	if v.counted != nil {
		shown.Counted = v.counted.Error()
	}
	for i, answered := range r.Questions {
		q := v.request.Questions[i]
		question := Question{
			Name: q.Name, Entry: q.Entry(), Kind: q.Kind.String(), Own: q.Own, Buckets: q.Buckets, Choice: q.Answer, On: v.on(q),
			Answer: answered.Answer, Misfit: q.Misfit != nil, Spent: q.Spent, Kept: answered.Kept, Sent: answered.Sent,
		}
		if q.Own {
			question.Choice = choiceIn(v.own, q.Dimension)
		} else {
			question.Value = v.profile[q.Entry()]
		}
		shown.Questions = append(shown.Questions, question)
	}
	return shown
}

// preview answers the request as a check-in would.
func (a *App) preview(v visit) (Request, error) {
	answered, err := v.request.Answered(v.consent(true))
	return a.describe(v, answered), err
}
