package datetime

import (
	_ "embed" // for the lists of names
	"iter"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // so that named zones work on a host without them

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Zone is a time zone: one of the IANA database, one given by a POSIX rule, or
// a fixed offset. Zones are immutable.
type Zone struct {
	name     string
	standard Offset         // the offset, unless one of the next two says otherwise
	summer   *summerTime    // of a POSIX zone that has one
	location *time.Location // of an IANA zone
	// abbreviation narrows an IANA zone to the offsets that have had this name.
	abbreviation string
}

// UTC is the nil Zone.
var UTC *Zone

// Offset is how the clocks of a zone stand for a while.
type Offset struct {
	Seconds      int32 // east of Greenwich
	Summer       bool
	Abbreviation string
}

func (o Offset) micros() int64 { return int64(o.Seconds) * Second }

// FixedZone returns the nameless zone some seconds east of Greenwich.
func FixedZone(seconds int32) *Zone { return &Zone{standard: Offset{Seconds: seconds}} }

// String returns the name of z, as SHOW TimeZone gives it.
func (z *Zone) String() string {
	if z == UTC {
		return "UTC"
	}
	return z.name
}

// At returns the offset in force at a finite instant.
func (z *Zone) At(ts Timestamp) Offset {
	if z == UTC {
		return Offset{Abbreviation: "UTC"}
	}
	seconds, _ := floorDiv(int64(ts), Second)
	return z.meaning(seconds, z.lookup(seconds))
}

// Resolve returns the offset in force when the clocks show a finite reading.
// One that they skip gets the offset from before the change, and one that they
// repeat the offset from after it.
func (z *Zone) Resolve(reading Timestamp) Offset {
	if z == UTC {
		return z.At(reading)
	}
	seconds, _ := floorDiv(int64(reading), Second)
	offset := z.lookup(seconds + secondsPerDay)
	if z.lookup(seconds-int64(offset.Seconds)).Seconds != offset.Seconds {
		offset = z.lookup(seconds - secondsPerDay)
	}
	return z.meaning(seconds-int64(offset.Seconds), offset)
}

// lookup is At for seconds since 2000, without regard to z.abbreviation.
func (z *Zone) lookup(seconds int64) Offset {
	switch {
	case z.location != nil:
		return offsetOf(z.goTime(seconds))
	case z.summer != nil && z.summer.holds(seconds, z.standard):
		return z.summer.offset
	}
	return z.standard
}

func (z *Zone) goTime(seconds int64) time.Time {
	return time.Unix(seconds-unixEpoch*secondsPerDay, 0).In(z.location)
}

func offsetOf(t time.Time) Offset {
	name, seconds := t.Zone()
	return Offset{Seconds: int32(seconds), Summer: t.IsDST(), Abbreviation: name}
}

// horizon is a time, in seconds since 2000, after which zones only repeat themselves.
const horizon = 37 * 365 * secondsPerDay

// meaning returns what z.abbreviation last meant at an instant, or else what it
// meant first. If the zone never used it, that is the actual offset.
func (z *Zone) meaning(seconds int64, actual Offset) Offset {
	if z.abbreviation == "" {
		return actual
	}
	if offset := z.lookup(seconds); offset.Abbreviation == z.abbreviation {
		return offset
	}
	at := z.goTime(min(seconds, horizon))
	for t := z.goTime(horizon); ; {
		start, _ := t.ZoneBounds()
		if offset := offsetOf(t); offset.Abbreviation == z.abbreviation {
			if actual = offset; start.IsZero() || !start.After(at) {
				return actual
			}
		}
		if start.IsZero() {
			return actual
		}
		t = start.Add(-time.Second)
	}
}

// isFixed reports whether z has only ever had one offset.
func (z *Zone) isFixed() bool {
	if z == UTC || z.location == nil {
		return z == UTC || z.summer == nil
	}
	start, end := z.goTime(0).ZoneBounds()
	return start.IsZero() && end.IsZero()
}

// zoneNames lists the zones of the IANA database. Go finds one only by its
// exact spelling, whereas SQL ignores case.
//
//go:embed zones.txt
var zoneNames string

// namedZones loads each zone when it is first wanted. A zone that this Go
// release lacks is nil.
var namedZones = sync.OnceValue(func() map[string]func() *Zone {
	zones := map[string]func() *Zone{}
	for name := range strings.FieldsSeq(zoneNames) {
		zones[strings.ToLower(name)] = sync.OnceValue(func() *Zone {
			location, err := time.LoadLocation(name)
			if err != nil {
				return nil
			}
			return &Zone{name: name, location: location}
		})
	}
	return zones
})

// findZone looks for an IANA zone or a POSIX rule.
func findZone(name string) (zone *Zone, ok bool) {
	lower := strings.ToLower(name)
	if lower == "utc" {
		return UTC, true
	}
	if load := namedZones()[lower]; load != nil {
		zone = load()
		return zone, zone != nil
	}
	return parsePOSIX(strings.ToUpper(name))
}

// LookupZone finds the zone that a function's argument names: an abbreviation,
// an IANA zone or a POSIX rule.
func LookupZone(name string) (*Zone, error) {
	if zone, ok := findAbbreviation(strings.ToLower(name)); ok {
		return zone, nil
	}
	if zone, ok := findZone(name); ok {
		return zone, nil
	}
	return nil, unknownZone(name)
}

// LookupOffsetOrZone is LookupZone, but reads "+02" as east of Greenwich, not as a POSIX rule.
func LookupOffsetOrZone(name string) (*Zone, error) {
	if name != "" && isDigit(name[0]) {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, `invalid input syntax for type numeric time zone: "%s"`, name).
			WithHint(`Numeric time zones must have "-" or "+" as first character.`)
	}
	switch seconds, f := parseOffset(name); f {
	case noFault:
		return FixedZone(seconds), nil
	case offsetOverflow:
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, `numeric time zone "%s" out of range`, name)
	}
	return LookupZone(name)
}

func unknownZone(name string) error {
	return sqlerr.New(sqlerr.InvalidParameterValue, `time zone "%s" not recognized`, name)
}

// Zones yields the IANA zones by name.
func Zones() iter.Seq2[string, *Zone] {
	return func(yield func(string, *Zone) bool) {
		for name := range strings.FieldsSeq(zoneNames) {
			if zone, ok := findZone(name); ok && !yield(name, zone) {
				return
			}
		}
	}
}
