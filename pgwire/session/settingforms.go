package session

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// form says what values a setting takes.
type form struct {
	kind     string // as pg_settings.vartype
	min, max float64
	units    []unit // from the largest; the values are stored in the one of size 1
	choices  []string
}

type unit struct {
	name string
	size float64
}

// The common forms.
var (
	text     = form{kind: "string"}
	boolean  = form{kind: "bool"}
	count    = integer(0, math.MaxInt32)
	cost     = form{kind: "real", max: math.MaxFloat64}
	duration = form{kind: "integer", max: math.MaxInt32,
		units: []unit{{"d", 86_400_000}, {"h", 3_600_000}, {"min", 60_000}, {"s", 1000}, {"ms", 1}, {"us", 0.001}}}
	seconds = form{kind: "integer", max: math.MaxInt32,
		units: []unit{{"d", 86_400}, {"h", 3600}, {"min", 60}, {"s", 1}, {"ms", 0.001}}}
	isolationLevel = choice("serializable", "repeatable read", "read committed", "read uncommitted")
)

func integer(least, most float64) form { return form{kind: "integer", min: least, max: most} }

func choice(choices ...string) form { return form{kind: "enum", choices: choices} }

// memory is a number of kilobytes.
func memory(least float64) form {
	f := integer(least, math.MaxInt32)
	f.units = []unit{{"TB", 1 << 30}, {"GB", 1 << 20}, {"MB", 1 << 10}, {"kB", 1}, {"B", 1.0 / 1024}}
	return f
}

func (f *form) baseUnit() string {
	if i := slices.IndexFunc(f.units, func(u unit) bool { return u.size == 1 }); i >= 0 {
		return f.units[i].name
	}
	return ""
}

func invalidSetting(name, text string) *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for parameter "%s": "%s"`, name, text)
}

func onOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

func (f *form) parse(name, text string) (value, error) {
	switch f.kind {
	case "bool":
		b, err := types.Bool.Parse(nil, text)
		if err != nil {
			return value{}, sqlerr.New(sqlerr.InvalidParameterValue, `parameter "%s" requires a Boolean value`, name)
		}
		return value{text: onOff(b.Bool())}, nil
	case "enum":
		return f.parseChoice(name, text)
	case "integer", "real":
		return f.parseNumber(name, text)
	}
	return value{text: text}, nil
}

func (v value) on() bool { return v.text == "on" }

func (f *form) parseChoice(name, text string) (value, error) {
	lower := strings.ToLower(text)
	if b, err := types.Bool.Parse(nil, text); err == nil {
		lower = onOff(b.Bool())
	}
	i := slices.Index(f.choices, lower)
	if i < 0 {
		return value{}, invalidSetting(name, text).WithHint("Available values: %s.", strings.Join(f.choices, ", "))
	}
	return value{text: lower, number: float64(i)}, nil
}

func (f *form) parseNumber(name, text string) (value, error) {
	digits, size := strings.TrimSpace(text), 1.0
	for _, u := range f.units {
		if rest, ok := strings.CutSuffix(digits, u.name); ok && strings.TrimRight(rest, "0123456789. ") != rest {
			digits, size = strings.TrimSpace(rest), u.size
			break
		}
	}
	n, err := strconv.ParseFloat(digits, 64)
	if err != nil || math.IsNaN(n) {
		return value{}, invalidSetting(name, text)
	}
	if n *= size; f.kind == "integer" {
		n = math.RoundToEven(n)
	}
	if n < f.min || n > f.max {
		return value{}, sqlerr.New(sqlerr.InvalidParameterValue, `%s is outside the valid range for parameter "%s" (%s .. %s)`,
			strings.TrimSpace(f.format(n)+" "+f.baseUnit()), name, f.format(f.min), f.format(f.max))
	}
	for _, u := range f.units {
		if n > 0 && math.Mod(n, u.size) == 0 {
			return value{text: f.format(n/u.size) + u.name, number: n}, nil
		}
	}
	return value{text: f.format(n), number: n}, nil
}

func (f *form) format(n float64) string {
	if f.kind == "real" {
		return strconv.FormatFloat(n, 'g', 6, 64)
	}
	return strconv.FormatFloat(n, 'f', 0, 64)
}
