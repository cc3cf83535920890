package staff

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/spotr-project/spotr/provision/internal/registry"
	"github.com/spotr-project/spotr/provision/internal/store"
	"github.com/spotr-project/spotr/provision/internal/web"
)

// A Plan is what importing a venue list would do.
type Plan struct {
	// Venues are the rows without a problem, with their defaults filled in.
	Venues []Draft
	// Problems each start with a line's number. With any, nothing can be imported.
	Problems []string
	// Notes say what was ignored.
	Notes []string
}

// PlanImport is the dry run of a CSV file. Every venue gets the schema of usual, and
// its level, time zone and version of the terms unless the row has its own.
func (s *Service) PlanImport(ctx context.Context, data []byte, usual store.Spec) (Plan, error) {
	if usual.Timezone != "" {
		if _, _, err := registry.Zone(usual.Timezone, s.Registry.Now()); err != nil {
			return Plan{}, mistaken(err)
		}
	}
	rows, notes, err := readList(data)
	if err != nil {
		return Plan{}, mistaken(err)
	}
	plan, seen := Plan{Notes: notes}, map[store.Likeness]int{}
	for _, r := range rows {
		if r.line == 0 {
			plan.Problems = append(plan.Problems, r.problem)
			continue
		}
		draft, wrong, err := s.planRow(ctx, r, usual)
		if err != nil {
			return Plan{}, err
		}
		if first, again := seen[draft.Likeness()]; again {
			wrong = append(wrong, fmt.Sprintf("%.64q repeats line %d: delete one, or give them different names or places", draft.Name, first))
		} else if draft.Name != "" {
			seen[draft.Likeness()] = r.line
		}
		for _, problem := range wrong {
			plan.Problems = append(plan.Problems, fmt.Sprintf("line %d: %s", r.line, problem))
		}
		if len(wrong) == 0 {
			plan.Venues = append(plan.Venues, draft)
		}
	}
	return plan, nil
}

func (s *Service) planRow(ctx context.Context, r row, usual store.Spec) (draft Draft, wrong []string, err error) {
	if r.problem != "" {
		return draft, []string{r.problem}, nil
	}
	draft, wrong = r.fields.read()
	draft.Schema, draft.Terms = usual.Schema, cmp.Or(draft.Terms, usual.Terms)
	draft.Privacy, draft.Timezone = cmp.Or(draft.Privacy, usual.Privacy), cmp.Or(draft.Timezone, usual.Timezone)
	if draft.Owner != "" {
		if draft.Owner, err = s.userName(ctx, draft.Owner, store.Owner); IsMistake(err) {
			wrong, err = append(wrong, "the owner: "+err.Error()), nil
		}
	}
	if err == nil && len(wrong) == 0 {
		if draft, err = s.complete(ctx, draft); IsMistake(err) {
			wrong, err = append(wrong, err.Error()), nil
		}
	}
	return draft, wrong, err
}

// A File is one result of an import.
type File struct {
	// Path has forward slashes, and is safe on any file system.
	Path string
	Data []byte
}

// Import adds all the venues of a plan, or none. Deliver gets FOLDER/spotr.toml for
// each, and venues.csv, which says whose each folder is.
func (d Desk) Import(ctx context.Context, plan Plan, deliver func([]File) error) error {
	if len(plan.Problems) > 0 {
		return mistake("%s\nno venue was added: correct those lines and try again", strings.Join(plan.Problems, "\n"))
	}
	return d.add(ctx, "venue import", plan.Venues, func(added []Added) error {
		var files []File
		index := [][]string{{"name", "id", "file", "hotspot", "owner"}}
		for _, venue := range added {
			path := slug(venue.File.Name) + "-" + venue.ID.String()[:12] + "/spotr.toml"
			files = append(files, File{path, venue.File.Encode()})
			index = append(index, []string{venue.File.Name, venue.ID.String(), path, venue.File.HotspotSSID(), venue.Owner})
		}
		return deliver(append(files, File{"venues.csv", web.CSV(index)}))
	})
}

// slug keeps up to 40 ASCII letters and digits of a name, in words.
func slug(name string) string {
	words := strings.Fields(strings.Map(func(r rune) rune {
		switch r = unicode.ToLower(r); {
		case 'a' <= r && r <= 'z', '0' <= r && r <= '9':
			return r
		case unicode.Is(unicode.Mn, r), r == '\'', r == '’':
			return -1
		}
		return ' '
	}, norm.NFKD.String(name)))
	if len(words) == 0 {
		return "venue"
	}
	joined := strings.Join(words, "-")
	return strings.TrimSuffix(joined[:min(len(joined), 40)], "-")
}
