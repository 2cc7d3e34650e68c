package datetime

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Settings are the session's choices for reading and printing. The zero value
// is UTC, "ISO, MDY" and "postgres".
type Settings struct {
	TimeZone      *Zone
	DateStyle     DateStyle
	IntervalStyle IntervalStyle
}

// DateStyle is the form in which dates are printed, and the order of day,
// month and year where input leaves it open.
type DateStyle struct {
	form  dateForm
	order dateOrder
}

type (
	dateForm  uint8
	dateOrder uint8
)

const (
	formISO dateForm = iota
	formSQL
	formGerman
	formPostgres
	formXSD // of JSON; no setting selects it
)

const (
	orderMDY dateOrder = iota
	orderDMY
	orderYMD
)

// JSONStyle prints dates and times as JSON has them: ISO 8601 with a T.
var JSONStyle = DateStyle{form: formXSD}

var (
	formNames  = []string{"ISO", "SQL", "German", "Postgres"}
	orderNames = []string{"MDY", "DMY", "YMD"}

	formWords  = map[string]dateForm{"iso": formISO, "sql": formSQL, "german": formGerman, "postgres": formPostgres, "postgresql": formPostgres}
	orderWords = map[string]dateOrder{
		"mdy": orderMDY, "us": orderMDY, "noneuro": orderMDY, "noneuropean": orderMDY,
		"dmy": orderDMY, "euro": orderDMY, "european": orderDMY,
		"ymd": orderYMD,
	}
)

// String returns the value of the DateStyle setting.
func (s DateStyle) String() string { return formNames[s.form] + ", " + orderNames[s.order] }

// ParseDateStyle reads the DateStyle setting. The half that the text does not
// mention stays as it is in s.
func ParseDateStyle(text string, s DateStyle) (DateStyle, error) {
	if strings.TrimSpace(text) == "" {
		return s, nil
	}
	var hasForm, hasOrder bool
	for word := range strings.SplitSeq(strings.ToLower(text), ",") {
		word = strings.Trim(strings.TrimSpace(word), `"`)
		form, isForm := formWords[word]
		order, isOrder := orderWords[word]
		switch {
		case isForm && hasForm && form != s.form, isOrder && hasOrder && order != s.order:
			return s, invalidSetting("DateStyle", text).WithDetail(`Conflicting "datestyle" specifications.`)
		case isForm:
			s.form, hasForm = form, true
			if form == formGerman && !hasOrder {
				s.order = orderDMY
			}
		case isOrder:
			s.order, hasOrder = order, true
		case word == "default":
			if !hasForm {
				s.form = formISO
			}
			if !hasOrder {
				s.order = orderMDY
			}
		default:
			return s, invalidSetting("DateStyle", text).WithDetail(`Unrecognized key word: "%s".`, word)
		}
	}
	return s, nil
}

// IntervalStyle is the form in which intervals are printed.
type IntervalStyle uint8

const (
	stylePostgres IntervalStyle = iota
	styleVerbose
	styleSQL
	styleISO
)

var intervalStyleNames = []string{"postgres", "postgres_verbose", "sql_standard", "iso_8601"}

// String returns the value of the IntervalStyle setting.
func (s IntervalStyle) String() string { return intervalStyleNames[s] }

// ParseIntervalStyle reads the IntervalStyle setting.
func ParseIntervalStyle(text string) (IntervalStyle, error) {
	i := slices.Index(intervalStyleNames, strings.ToLower(text))
	if i < 0 {
		return 0, invalidSetting("IntervalStyle", text).WithHint("Available values: %s.", strings.Join(intervalStyleNames, ", "))
	}
	return IntervalStyle(i), nil
}

// ParseTimeZone reads the TimeZone setting: an IANA zone, a POSIX rule, or an
// offset east of Greenwich as a number of hours or as INTERVAL '...'.
func ParseTimeZone(text string) (*Zone, error) {
	invalid := invalidSetting("TimeZone", text)
	hours, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	seconds := hours * 3600
	if rest, ok := strings.CutPrefix(strings.ToLower(text), "interval"); ok {
		iv, err := ParseInterval(strings.Trim(rest, " '"), AllFields, stylePostgres)
		if err != nil {
			return nil, err
		}
		if iv.Months != 0 || iv.Days != 0 {
			return nil, invalid.WithDetail("Cannot specify months or days in time zone interval.")
		}
		seconds = float64(iv.Micros / Second)
	} else if err != nil {
		if zone, ok := findZone(text); ok {
			return zone, nil
		}
		return nil, invalid
	}
	if math.IsNaN(seconds) || math.Abs(seconds) >= (maxZoneHours+1)*3600 {
		return nil, invalid.WithDetail("UTC timezone offset is out of range.")
	}
	east := string(appendOffset(nil, int32(seconds), false))
	west := "-"
	if east[0] == '-' {
		west = "+"
	}
	return &Zone{name: "<" + east + ">" + west + east[1:], standard: Offset{Seconds: int32(seconds), Abbreviation: east}}, nil
}

func invalidSetting(name, text string) *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for parameter "%s": "%s"`, name, text)
}
