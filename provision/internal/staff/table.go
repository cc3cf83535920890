package staff

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/spotr-project/spotr/appliance/protocol/schema"
	"github.com/spotr-project/spotr/appliance/protocol/typed"
)

// Limits of a venue list.
const (
	MaxRows     = 1000
	MaxListSize = 1 << 20
)

// columns maps each spelling of a heading to its column.
var columns = map[string]string{
	"name": "name", "venue": "name", "venue name": "name",
	"k": "k", "group size": "k", "suite": "suite",
	"place": "place", "coordinates": "place",
	"latitude": "latitude", "lat": "latitude", "longitude": "longitude", "lon": "longitude", "lng": "longitude", "long": "longitude",
	"privacy": "privacy", "privacy level": "privacy", "timezone": "timezone", "time zone": "timezone", "terms version": "terms version",
	"country": "country", "country code": "country",
	"hotspot": "hotspot", "hotspot name": "hotspot", "ssid": "hotspot",
	"owner": "owner", "owner email": "owner",
}

func columnOf(heading string) string {
	return columns[schema.NormalName(strings.ReplaceAll(heading, "-", " "))]
}

// A row's problem is one that reading its Fields would not show.
type row struct {
	line    int
	fields  Fields
	problem string
}

// readList returns a venue list's rows, and notes on what it left out.
func readList(data []byte) (rows []row, notes []string, _ error) {
	if len(data) > MaxListSize {
		return nil, nil, fmt.Errorf("the file is larger than the limit of %d MiB: split it", MaxListSize>>20)
	}
	table, err := typed.Table(bytes.NewReader(data), func(heading string) bool { return columnOf(heading) != "" })
	if err != nil {
		return nil, nil, err
	}
	at, notes, err := readHeader(table.Header())
	if err != nil {
		return nil, nil, err
	}
	for len(rows) <= MaxRows {
		next, err := table.Next()
		switch {
		case errors.Is(err, io.EOF) && len(rows) == 0:
			return nil, nil, errors.New("the file has a header and no venues")
		case errors.Is(err, io.EOF):
			return rows, notes, nil
		case err != nil: // which names its line
			if rows = append(rows, row{problem: err.Error()}); !strings.Contains(err.Error(), " cells, but ") {
				return rows, notes, nil // Where the next row starts is not known.
			}
		default:
			rows = append(rows, readRow(next, at, len(table.Header().Cells)))
		}
	}
	return nil, nil, fmt.Errorf("the file has more than the limit of %d venues: split it", MaxRows)
}

func readHeader(header typed.Row) (at map[string]int, notes []string, _ error) {
	at = map[string]int{}
	for i, heading := range header.Cells {
		column := columnOf(heading)
		switch _, twice := at[column]; {
		case twice:
			return nil, nil, fmt.Errorf("line %d has two columns for the %s: keep one", header.Line, column)
		case column != "":
			at[column] = i
		case heading != "":
			notes = append(notes, fmt.Sprintf("the column %.40q is ignored", heading))
		}
	}
	if _, named := at["name"]; !named {
		return nil, nil, fmt.Errorf(`line %d has no column "name": start with a header such as name,k,place,country,hotspot,owner`, header.Line)
	}
	return at, notes, nil
}

func readRow(from typed.Row, at map[string]int, width int) row {
	cell := func(column string) string {
		if i, ok := at[column]; ok {
			return norm.NFC.String(strings.ReplaceAll(from.Cells[i], "\u00a0", " "))
		}
		return ""
	}
	r := row{line: from.Line, fields: Fields{
		Name: cell("name"), K: cell("k"), Suite: cell("suite"), Place: cell("place"),
		Country: cell("country"), Hotspot: cell("hotspot"), Owner: cell("owner"),
		Privacy: cell("privacy"), Timezone: cell("timezone"), Terms: cell("terms version"),
	}}
	switch lat, lon := cell("latitude"), cell("longitude"); {
	case slices.Contains([]string{"total", "totals", "grand total", "sum", "average"}, schema.NormalName(strings.TrimSuffix(r.fields.Name, ":"))):
		r.problem = fmt.Sprintf("%q looks like a spreadsheet's summary: delete the row, or give the venue a fuller name", r.fields.Name)
	case from.Given == 1 && width > 1:
		r.problem = fmt.Sprintf("%.40q is alone on its line, like a footnote: delete it or, if it is a venue, add its empty cells", from.Cells[0])
	case lat == "" && lon == "":
	case r.fields.Place != "" || lat == "" || lon == "":
		r.problem = "give either a place, or both latitude and longitude"
	default: // Degrees have no thousands, so a comma is a decimal one.
		r.fields.Place = strings.Replace(lat, ",", ".", 1) + "," + strings.Replace(lon, ",", ".", 1)
	}
	return r
}
