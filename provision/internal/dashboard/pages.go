package dashboard

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
)

var (
	ownerPage    = web.NewPage[ownerView](files, funcs, "owner.html", "parts.html", "charts.html")
	publicPage   = web.NewPage[figures](files, funcs, "public.html", "parts.html", "charts.html")
	checkingPage = web.NewPage[int](files, funcs, "checking.html")
)

// figures are all that the public page is given. They hold nothing about the device.
type figures struct {
	*report
	Name  string
	Dates choice
	Today pass.Day
	// DayEnds says when the venue's day turns.
	DayEnds string
	// Deniable reports whether the venue's terms now ask for deniable replies.
	Deniable bool
	// Private reports whether the page is for the owner or staff.
	Private bool
	// Mistake says why Dates are not those that were asked for.
	Mistake string
	// Started reports whether the venue has a record of any day.
	Started    bool
	Trend      trend
	Breakdowns []breakdown
	Safety     *safetyView
}

// Assumed reports whether any range had to guess at how often guests come.
func (f figures) Assumed() bool {
	return slices.ContainsFunc(f.Breakdowns, func(b breakdown) bool { return b.assumed })
}

type ownerView struct {
	figures
	Venue  venue
	Device store.Member
	// Heard is empty if the device has never synced.
	Heard    string
	Progress string
	// Quarters has true for each that is full.
	Quarters    [4]bool
	ProviderKey string
	// Back leads to the list that this venue is in, unless it is alone there.
	Back, BackLabel string
}

var progressWords = [4]string{"Just begun", "A quarter full", "Half full", "Three quarters full"}

func (d *Dashboard) showOwner(r *web.Request, v venue) error {
	now := d.now()
	device, err := d.store.Member(r.Context(), v.ID, now)
	if err != nil {
		return err
	}
	quarters := min(max(v.Quarters, 0), 3)
	view := ownerView{Venue: v, Device: device, Progress: progressWords[quarters], ProviderKey: d.anchor.String()}
	for i := range quarters {
		view.Quarters[i] = true
	}
	if !device.LastSync.IsZero() {
		view.Heard = web.Ago(now.Sub(device.LastSync))
	}
	if !v.Owned {
		view.Back, view.BackLabel = web.StaffHome+"venues/"+v.ID.String(), "This venue in the console"
	} else if all, err := d.store.Holdings(r.Context(), r.User.Name, now); err != nil {
		return err
	} else if len(all) > 1 {
		view.Back, view.BackLabel = web.OwnerHome, "Your venues"
	}
	return d.show(r, v, true, func(status int, f figures) error {
		f.Safety = f.ownSafety()
		view.figures = f
		return ownerPage.RenderStatus(r, status, v.Name, view)
	})
}

func (d *Dashboard) showPublic(r *web.Request) error {
	v, err := d.find(r)
	if err != nil {
		return err
	}
	if !v.Public {
		return web.ErrNotFound
	}
	ledger, err := d.store.Ledger(r.Context(), v.ID)
	if err != nil {
		return err
	}
	return d.show(r, v, false, func(status int, f figures) error {
		f.Safety = f.publicSafety(ledger)
		return publicPage.RenderStatus(r, status, v.Name, f)
	})
}

// show works out the figures for render. If many records are new to this process, it
// sends a page that reloads itself instead, and the next request carries on.
func (d *Dashboard) show(r *web.Request, v venue, private bool, render func(status int, f figures) error) (err error) {
	status, f := http.StatusOK, figures{
		Name: v.Name, Today: v.DayStart.DayOf(d.now()), DayEnds: dayEnds(v.Timezone),
		Deniable: v.Privacy.Noisy(), Private: private, Started: v.FirstDay != 0,
	}
	if f.Dates, err = choose(r.URL.Query(), v.FirstDay, f.Today); err != nil {
		status, f.Mistake = http.StatusBadRequest, err.Error()
		if f.Dates, err = choose(nil, v.FirstDay, f.Today); err != nil {
			return err
		}
	}
	checking, cancel := context.WithTimeout(r.Context(), d.patience)
	defer cancel()
	f.report, err = d.read(r.Context(), checking, v.ID, f.Dates.span)
	if errors.Is(err, context.DeadlineExceeded) && r.Context().Err() == nil {
		r.W.Header().Set("Refresh", "1")
		r.W.Header().Set("Retry-After", "1")
		return checkingPage.RenderStatus(r, http.StatusServiceUnavailable, "Checking the records", f.Groups())
	}
	if err != nil {
		return err
	}
	if f.Guests > 0 {
		f.draw(v.FirstDay)
	}
	return render(status, f)
}

// draw leaves out the days before the venue's first record: they had no count, not
// a count of none. The questions that were asked last come first. The public gets no
// chart of safety, from which it could work out the label of any dates.
func (f *figures) draw(first pass.Day) {
	earliest := slices.MinFunc(f.groups, func(a, b *group) int { return cmp.Compare(a.day, b.day) }).day
	if first == 0 || first > earliest { // A record was published since first was read.
		first = earliest
	}
	drawn := span{max(f.Dates.From, first), f.Dates.To}
	f.Trend = newTrend(f.report, drawn)
	latest := func(a, b *question) int { return cmp.Compare(b.span.To, a.span.To) }
	for _, q := range slices.SortedStableFunc(slices.Values(f.questions), latest) {
		if f.Private || !q.ofSafety() {
			f.Breakdowns = append(f.Breakdowns, newBreakdown(f.report, q, drawn))
		}
	}
}
