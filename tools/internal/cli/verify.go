package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/typed"
	"github.com/spotr-project/spotr/tools/guest"
	"github.com/spotr-project/spotr/tools/internal/chart"
)

const maxRecordsFile = 256 << 20

type verifyCommand struct {
	Files []string `arg:"" optional:"" name:"file" help:"Saved output of \"spotr records\". With none, the records of the venue you are at."`
	venueFlag
	ProviderKey string `placeholder:"KEY" help:"The provider's public key. The default is the one you enrolled with."`
}

func (c verifyCommand) Run(t *terminal) error {
	anchor, err := c.anchor(t)
	if err != nil {
		return err
	}
	files, err := c.read(t)
	if err != nil {
		return err
	}
	if len(files) == 0 {
		return errors.New("there are no records to check: a venue has its first when a whole group has checked in")
	}
	type cycle struct {
		venue card.VenueID
		id    card.CycleID
	}
	seen, guests := map[cycle]bool{}, 0
	var verified []record.File
	for _, file := range files {
		v, err := file.Verify(anchor.Signing)
		if err != nil {
			return fmt.Errorf("%s is not genuine: %w", file.where, err)
		}
		this := cycle{v.Record.Terms.Venue, v.Tally.Cycle}
		if seen[this] {
			return fmt.Errorf("%s repeats cycle %s", file.where, this.id)
		}
		seen[this], guests = true, guests+file.Guests
		verified = append(verified, file.File)
		line := fmt.Sprintf("ok  venue %s  cycle %s  opened %s  %s", file.Venue, file.Cycle, file.Opened, chart.Guests(file.Guests))
		if file.Privacy.Noisy() {
			line += "  privacy " + file.Privacy.String()
		}
		fmt.Fprintln(t.out, line)
	}
	fmt.Fprintf(t.notes, "Verified the counts of %s: each record is the decryption of a sum that the provider signed.\n", chart.Guests(guests))
	t.noteRaw(verified...)
	return nil
}

func (c verifyCommand) anchor(t *terminal) (trust.Anchor, error) {
	if c.ProviderKey != "" {
		return trust.ParseAnchor(c.ProviderKey)
	}
	g, err := t.guest()
	if err != nil {
		return trust.Anchor{}, err
	}
	status, err := g.Status()
	if errors.Is(err, guest.ErrNotEnrolled) {
		err = usageError{errors.New(`give the provider's public key with --provider-key; "spotr-provider key" prints it`)}
	}
	return status.ProviderKey, err
}

func (c verifyCommand) read(t *terminal) (all []claim, _ error) {
	if len(c.Files) == 0 {
		address, err := c.address(t)
		if err != nil {
			return nil, err
		}
		files, err := passerby().Records(t.ctx, address)
		return number(address, files), err
	}
	if c.At != "" {
		return nil, usageError{errors.New("give files or --at, not both")}
	}
	for _, path := range c.Files {
		files, err := readFile(path, maxRecordsFile, parseRecords)
		if err != nil {
			return nil, err
		}
		all = append(all, number(path, files)...)
	}
	return all, nil
}

// A claim is a record that is still to be checked, and where to find it.
type claim struct {
	record.File
	where string
}

func number(source string, files []record.File) (claims []claim) {
	for i, file := range files {
		claims = append(claims, claim{file, fmt.Sprintf("%s: record %d of %d", source, i+1, len(files))})
	}
	return claims
}

// fence matches the Markdown that comes along with text copied from a chat.
var fence = regexp.MustCompile("(?m)^[ \t]*```[a-z]*[ \t]*$")

func parseRecords(data []byte) ([]record.File, error) {
	const fix = `save the output of "spotr records" unchanged`
	text, err := typed.Text(data)
	if err != nil {
		return nil, err
	}
	text = fence.ReplaceAllString(text, "")
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("the file is empty; " + fix)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(json.RawMessage))); ok {
		line := 1 + strings.Count(text[:max(0, syntax.Offset-1)], "\n")
		return nil, fmt.Errorf("line %d is not JSON: %w; %s", line, syntax, fix)
	}
	files, err := record.ParseFiles([]byte(text))
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && mismatch.Field != "" {
		return nil, fmt.Errorf("%q cannot hold this %.40s; %s", mismatch.Field, mismatch.Value, fix)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; %s", err, fix)
	}
	return files, nil
}
