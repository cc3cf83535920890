package console

import (
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
)

// namedOnFleet is how many exposed venues the fleet page names before it links to the rest.
const namedOnFleet = 20

// An exposure names the first of the venues that count exactly while sign-up is on.
type exposure struct {
	Venues []store.NamedVenue
	More   int
}

var exactPage = newPage[[]store.NamedVenue]("exact")

func (c console) exposure(r *web.Request) (exposure, error) {
	venues, err := c.signup.Exposed(r.Context())
	named := min(len(venues), namedOnFleet)
	return exposure{venues[:named], len(venues) - named}, err
}

func (c console) listExposed(r *web.Request) error {
	venues, err := c.signup.Exposed(r.Context())
	if err != nil {
		return err
	}
	return exactPage.Render(r, "Venues that count exactly", venues)
}
