package core

import (
	"bytes"
	"context"

	"github.com/spotr-project/spotr/appliance/protocol/safety"
	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/tools/internal/isafe/visits"
)

type labelFiles struct {
	Index  []byte `json:"index"`
	Visits []byte `json:"visits"`
}

// A Label is a guest's safety label, and the words that go with it.
type Label struct {
	safety.PersonLabel
	Figure string `json:"figure"`
	City   string `json:"city"`
	Band   string `json:"band"`
	Caveat string `json:"caveat"`
}

// label keeps the label in the profile, and nothing of the visits.
func (a *App) label(_ context.Context, files labelFiles) (Label, error) {
	found, _, err := visits.Read(bytes.NewReader(files.Visits))
	if err != nil {
		return Label{}, err
	}
	index, err := safety.ParseIndex(files.Index)
	if err != nil {
		return Label{}, err
	}
	person, entry, err := visits.Label(safety.NewCity(index), found)
	if err == nil {
		err = a.guest.SetProfile(schema.Profile{schema.SafetyEntry: entry})
	}
	return Label{person, safety.Figure(person.Label), index.Name, safety.BandOf(person.Label).Name, safety.Caveat}, err
}
