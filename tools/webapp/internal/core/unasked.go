package core

import (
	"encoding/json"

	"github.com/spotr-project/spotr/tools/guest"
)

// noProvider is the storage of a guest who is at a venue. The library fetches a missing
// pass by itself, which would tell the provider that the guest is checking in now. But it
// never goes round a proxy, so it is shown one that is no address. That is never stored.
type noProvider struct{ guest.Storage }

func (s noProvider) Load() ([]byte, error) {
	blob, err := s.Storage.Load()
	var state map[string]json.RawMessage
	if readable := err == nil && json.Unmarshal(blob, &state) == nil && state != nil; !readable {
		return blob, err // The library finds no account in it.
	}
	state["proxy"] = json.RawMessage(`"none://"`)
	return json.Marshal(state)
}
