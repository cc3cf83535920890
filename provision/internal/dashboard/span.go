package dashboard

import (
	"errors"
	"fmt"
	"net/url"
	"sort"
	"strings"
	"time"

	"github.com/spotr-project/spotr/appliance/protocol/pass"
)

// A span is some of a venue's days, both ends included.
type span struct{ From, To pass.Day }

func (s span) days() int { return int(s.To) - int(s.From) + 1 }

func (s span) String() string {
	from, to := s.From.Start(), s.To.Start()
	switch {
	case s.From == s.To:
		return to.Format("2 Jan 2006")
	case from.Year() != to.Year():
		return from.Format("2 Jan 2006") + " to " + to.Format("2 Jan 2006")
	case from.Month() != to.Month():
		return from.Format("2 Jan") + " to " + to.Format("2 Jan 2006")
	}
	return from.Format("2") + " to " + to.Format("2 Jan 2006")
}

// A preset is a span that ends today. With no days, it starts at the first record.
type preset struct {
	Key, Label string
	days       pass.Day
}

var presets = []preset{{"7", "7 days", 7}, {"30", "30 days", 30}, {"90", "90 days", 90}, {"365", "Year", 365}, {"all", "All", 0}}

const defaultPreset = "30"

// A choice is the span that a visitor asked for.
type choice struct {
	span
	// Preset is empty if they gave dates.
	Preset string
}

// choose reads "range", or "from" and "to", of which either may be left empty. The
// span never ends after today. first is the day of the first record, or zero.
func choose(query url.Values, first, today pass.Day) (choice, error) {
	if first == 0 || first > today {
		first = today
	}
	if query.Has("from") || query.Has("to") {
		return chooseDates(query, first, today)
	}
	key := query.Get("range")
	if key == "" {
		key = defaultPreset
	}
	for _, p := range presets {
		if p.Key == key {
			if p.days > 0 {
				first = today + 1 - p.days
			}
			return choice{span{first, today}, key}, nil
		}
	}
	return choice{}, fmt.Errorf("there is no range %.20q: choose 7, 30, 90, 365 or all", key)
}

func chooseDates(query url.Values, first, today pass.Day) (choice, error) {
	to, err := parseDay(query.Get("to"), today)
	if err != nil {
		return choice{}, err
	}
	from, err := parseDay(query.Get("from"), min(first, to))
	switch {
	case err != nil:
		return choice{}, err
	case from > today:
		return choice{}, fmt.Errorf("the first date is still to come: today is %s", span{today, today})
	case from > to:
		return choice{}, errors.New("the first date is after the last: swap them")
	}
	return choice{span: span{from, min(to, today)}}, nil
}

func parseDay(text string, ifEmpty pass.Day) (pass.Day, error) {
	if text = strings.TrimSpace(text); text == "" {
		return ifEmpty, nil
	}
	t, err := time.Parse(time.DateOnly, text)
	if err != nil || t.Unix() < 0 {
		return 0, fmt.Errorf("%.20q is not a date from 1970 on: write it as year-month-day, like 2030-03-25", text)
	}
	return pass.DayOf(t), nil
}

// A calendar cuts a span into days, weeks from Monday, or months. The first and
// last period may be cut short.
type calendar struct {
	Unit    string
	periods []span
}

// divide uses days or weeks if about most of them cover s, and else months.
func divide(s span, most int) calendar {
	c, next := calendar{Unit: "month"}, func(t time.Time) time.Time { return t.AddDate(0, 1, 1-t.Day()) }
	switch {
	case s.days() <= most:
		c.Unit, next = "day", func(t time.Time) time.Time { return t.AddDate(0, 0, 1) }
	case s.days() <= 7*most:
		c.Unit, next = "week", func(t time.Time) time.Time { return t.AddDate(0, 0, 7-(int(t.Weekday())+6)%7) }
	}
	for from := s.From; from <= s.To; {
		after := pass.DayOf(next(from.Start()))
		c.periods = append(c.periods, span{from, min(after-1, s.To)})
		from = after
	}
	return c
}

// index finds the period of a day in the calendar's span.
func (c calendar) index(day pass.Day) int {
	return sort.Search(len(c.periods), func(i int) bool { return c.periods[i].To >= day })
}

// name says which days period i has, and tick says it briefly.
func (c calendar) name(i int) string {
	p := c.periods[i]
	switch {
	case c.Unit == "day":
		return p.From.Start().Format("Mon 2 Jan 2006")
	case c.Unit == "month" && p.From.Start().Day() == 1 && (p.To+1).Start().Day() == 1:
		return p.From.Start().Format("January 2006")
	}
	return p.String()
}

func (c calendar) tick(i int) string {
	if c.Unit == "month" {
		return c.periods[i].From.Start().Format("Jan 2006")
	}
	return c.periods[i].From.Start().Format("2 Jan")
}
