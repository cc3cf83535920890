//go:build browser

package browsertest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/spotr-project/spotr/appliance/protocol/deniable"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/test/rig/must"
)

// fillCards gives each of some new guests two punches, and returns their rewards' links. The
// programs run on the real clock, so the venue gets to a later day by moving 26 hours east.
func (s *site) fillCards(t *testing.T, c cafe, guests int) (rewards []string) {
	regulars := make([]*guest.Guest, guests)
	for i := range regulars {
		regulars[i] = guest.New(new(guest.Memory), guest.Options{})
		must.OK(t, regulars[i].Enroll(t.Context(), must.Get(s.InviteGuest(t.Context(), fmt.Sprint("regular-", i)))))
	}
	for _, zone := range []string{"Etc/GMT+12", "Pacific/Kiritimati"} {
		must.OK(t, s.ChangeVenue(t.Context(), c.ID, provision.VenueSpec{Timezone: zone}))
		link, stop := s.runDevice(t, c)
		_, address, _ := strings.Cut(link, "#at=")
		for _, g := range regulars {
			var card guest.PunchCard
			var err error
			await(t, func() bool { // until the device has synced
				var request guest.Request
				if request, err = g.Look(t.Context(), address); err == nil {
					card, err = g.Punch(t.Context(), address, request)
				}
				return err == nil
			}, func() string { return "no punch: " + err.Error() })
			if card.Reward != "" {
				rewards = append(rewards, s.local(card.Reward))
			}
		}
		stop()
	}
	return rewards
}

// local moves a link to the counter onto the site's plain HTTP.
func (s *site) local(link string) string {
	_, rest, _ := strings.Cut(link, trust.CounterPath)
	return s.url + trust.CounterPath + rest
}

// hover opens a link as a camera does: in whatever tab is showing.
func (p phone) hover(link, screen string) {
	p.t.Helper()
	eval[string](p.browser, fmt.Sprintf(`(document.querySelector("main").dataset.screen = "", location.href = %q)`, link))
	var got string
	await(p.t, func() bool { // The page is replaced once or twice, and a script fails meanwhile.
		got, _ = chromedp.Run(p.ctx, chromedp.Evaluate[string](`document.readyState === "complete" ? document.querySelector("main").dataset.screen : ""`))
		return got == screen
	}, func() string { return fmt.Sprintf("the counter shows %q, want %q", got, screen) })
}

func TestFromTheOwnersPerkToTheCounter(t *testing.T) {
	const text = `A free <b>coffee</b> & "cake"`
	s, owner, till := newSite(t), newBrowser(t), newPhone(t)
	c := s.newCafe(t, provision.VenueSpec{Name: "Corner Café", Privacy: deniable.Standard, Timezone: "Etc/GMT+12"})
	owner.enter(c.link)
	owner.follow("#perk a")
	owner.look("perk-start")
	owner.fill("[name=text]", text)
	owner.fill("[name=visits]", "2")
	owner.fill("[name=cap]", "1")
	owner.follow("#start button")
	owner.expect("main", text, "After 2 visits", "No phone is signed in")
	rewards := s.fillCards(t, c, 2)

	till.open(rewards[0])
	till.expect("h1", "This page is for the counter")
	till.inspect("counter-stranger")

	owner.follow("#add-phone")
	owner.look("perk-phone")
	till.open(s.local(owner.scan()))
	till.inspect("counter-join")
	till.follow("form button")
	till.expect("main", "Corner Café", "Ready to scan")
	till.inspect("counter-ready")

	till.hover(rewards[0], "granted")
	till.expect(".verdict", "Give the reward", text)
	till.inspect("counter-granted")
	till.load(chromedp.Reload())
	till.expect("h1", "Give the reward")
	for _, scan := range []struct{ link, screen string }{{rewards[0], "used"}, {rewards[1], "over-cap"}, {rewards[1] + "x", "unreadable"}} {
		till.hover(scan.link, scan.screen)
		till.inspect("counter-" + scan.screen)
	}

	owner.open(c.dashboard + "/perk")
	owner.expect("main", "1 reward given today", "Signed in")
	owner.look("perk-running")
	expectAccessible(t, owner, "the owner's punch card")
	owner.fill("[name=limit]", "2")
	owner.follow("[value=cap]")
	till.hover(rewards[1], "granted")
	owner.follow("[name=phone]")
	till.hover(rewards[1], "stranger")
}
