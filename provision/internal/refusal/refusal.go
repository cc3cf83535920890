// Package refusal makes the errors that a caller is told about. Any other error
// is the provider's own failure, and its text stays in the log.
package refusal

import (
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/api"
)

// New returns an *api.Error.
func New(code api.Code, format string, args ...any) error {
	return &api.Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Invalid refuses a request that failed a check of the protocol.
func Invalid(cause error) error { return New(api.Invalid, "%v", cause) }
