// Package staff is everything that a provider's staff can do, from the console or
// the command line. Each change is stored in one transaction with its entry in the
// audit log.
package staff

import (
	"errors"
	"fmt"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
	"github.com/spotr-project/spotr/provision/internal/issuer"
	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/signin"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/webcert"
)

// A Service needs all its fields.
type Service struct {
	Registry *registry.Registry
	Issuer   *issuer.Issuer
	Users    *signin.Service
	// Certificates are those of appliances.
	Certificates *webcert.Service
}

// A Desk acts in one person's name.
type Desk struct {
	*Service
	actor string
	// session is nil outside the console.
	session *wire.Digest
}

// As returns the desk of someone outside the console, such as LocalActor.
func (s *Service) As(actor string) Desk { return Desk{Service: s, actor: actor} }

// In returns the desk of a session in the console. The access that it gives traces
// back to it.
func (s *Service) In(session signin.Session) Desk { return Desk{s, session.User.Name, &session.Digest} }

// logging returns the store for one change, which logs the actions with it.
func (d Desk) logging(actions ...store.Action) *store.Store {
	for i := range actions {
		actions[i].Actor = d.actor
	}
	return d.Registry.Store.Audited(d.Registry.Now(), actions...)
}

// A Mistake is an error in what was asked for. It is safe to show, and nothing has
// changed.
type Mistake struct{ error }

// IsMistake reports whether err is a Mistake.
func IsMistake(err error) bool {
	_, is := errors.AsType[Mistake](err)
	return is
}

func mistaken(err error) error {
	if err == nil {
		return nil
	}
	return Mistake{err}
}

func mistake(format string, args ...any) error { return Mistake{fmt.Errorf(format, args...)} }
