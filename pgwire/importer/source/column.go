package source

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// kinds is a set of readings of the cells of a column. With none, they are strings.
type kinds uint8

const (
	boolean     kinds = 1 << iota
	pointNumber       // 1,234.5
	commaNumber       // 1.234,5

	eitherNumber = pointNumber | commaNumber
)

// A number has no leading zero or plus, as codes and telephone numbers do, and an
// exponent has a sign, as the identifier 12E3 does not.
var (
	pointPattern = regexp.MustCompile(`^-?(0|[1-9]\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?([eE][-+]\d{1,3})?$`)
	commaPattern = regexp.MustCompile(`^-?(0|[1-9]\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?([eE][-+]\d{1,3})?$`)
)

type column struct {
	name     string
	key      []byte // the name in JSON, with a colon
	possible kinds
	// The first cell with a point or a comma in it, and the first with a comma.
	marked, withComma example
	// The first cell that is not a number, and how many more are numbers than not.
	odd     example
	numeric int
}

type example struct {
	cell string
	line int
}

func newColumn(name string, options Options) *column {
	c := &column{name: name, key: append(appendString(nil, name), ':'), possible: boolean | eitherNumber}
	switch {
	case slices.Contains(options.Text, name):
		c.possible = 0
	case options.Decimal == '.':
		c.possible &^= commaNumber
	case options.Decimal == ',':
		c.possible &^= pointNumber
	}
	return c
}

// spacedPattern is a number whose thousands are set apart by an apostrophe or a space that does not break.
// With a plain space it could be a telephone number, so that needs a fraction as well.
var spacedPattern = regexp.MustCompile(`^-?[1-9]\d{0,2}(([\x{A0}\x{202F}'’]\d{3})+([.,]\d+)?|( \d{3})+[.,]\d+)$`)

var groupMarks = strings.NewReplacer(" ", "", "\u00A0", "", "\u202F", "", "'", "", "’", "")

// plainNumber takes out of a number the typography that can mean only one thing.
func plainNumber(cell string) string {
	if digits, negative := strings.CutPrefix(cell, "\u2212"); negative {
		cell = "-" + digits
	}
	if strings.ContainsAny(cell, " \u00A0\u202F'’") && spacedPattern.MatchString(cell) {
		return groupMarks.Replace(cell)
	}
	return cell
}

// readings returns the kinds that a cell could be.
func readings(cell string) (k kinds) {
	switch cell = plainNumber(cell); {
	case strings.EqualFold(cell, "true") || strings.EqualFold(cell, "false"):
		return boolean
	case cell[0] != '-' && cell[0]-'0' > 9:
		return 0
	case cell[0] != '0' && strings.TrimLeft(cell, "0123456789") == "":
		return eitherNumber
	}
	if pointPattern.MatchString(cell) {
		k |= pointNumber
	}
	if commaPattern.MatchString(cell) {
		k |= commaNumber
	}
	return k
}

func (c *column) observe(cell string, line int) {
	k := readings(cell)
	if c.possible &= k; k&eitherNumber == 0 {
		c.numeric--
		c.odd.keepFirst(cell, line)
		return
	}
	if c.numeric++; strings.Contains(cell, ",") {
		c.withComma.keepFirst(cell, line)
	}
	if strings.ContainsAny(cell, ".,") {
		c.marked.keepFirst(cell, line)
	}
}

func (e *example) keepFirst(cell string, line int) {
	if e.line == 0 {
		*e = example{cell, line}
	}
}

// settleKinds decides the columns whose numbers, such as 1.234, read two ways. They
// follow the other columns; failing that, a point is decimal unless semicolons,
// the sign of a decimal comma, separate the cells.
func settleKinds(columns []*column, delimiter byte, note func(string)) error {
	var shown kinds
	for _, c := range columns {
		if c.marked.line > 0 && c.possible != eitherNumber {
			shown |= c.possible
		}
	}
	for _, c := range columns {
		switch {
		case c.odd.line > 0 && c.numeric > 0:
			note(fmt.Sprintf("column %q is kept as strings because of %.40q on line %d", c.name, c.odd.cell, c.odd.line))
		case c.possible != eitherNumber:
		case shown == pointNumber || shown == commaNumber:
			c.possible = shown
		case c.marked.line == 0, c.withComma.line == 0 && delimiter != ';':
			c.possible = pointNumber
		default:
			return faultAt(c.marked.line, "%q in column %q could have a decimal mark or a thousands separator; "+
				"say which with --decimal . or --decimal , or keep it a string with --text", c.marked.cell, c.name)
		}
	}
	return nil
}

// appendMember adds a cell to an open JSON object.
func (c *column) appendMember(object []byte, cell string) []byte {
	if len(object) > 1 {
		object = append(object, ',')
	}
	object = append(object, c.key...)
	switch c.possible {
	case boolean:
		return append(object, strings.ToLower(cell)...)
	case pointNumber:
		return append(object, strings.ReplaceAll(plainNumber(cell), ",", "")...)
	case commaNumber:
		return append(object, strings.Replace(strings.ReplaceAll(plainNumber(cell), ".", ""), ",", ".", 1)...)
	}
	return appendString(object, cell)
}

func appendString(dst []byte, s string) []byte {
	quoted, _ := json.Marshal(s) // a string always has a form
	return append(dst, quoted...)
}
