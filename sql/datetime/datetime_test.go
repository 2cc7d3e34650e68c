package datetime

import (
	"math"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestCalendarAgreesWithGo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		days := rapid.Int64Range(firstDay, endDay).Draw(t, "days")
		want := time.Unix((days-unixEpoch)*secondsPerDay, 0).UTC()
		wantYear, wantWeek := want.ISOWeek()
		c := civilDay(days)
		year, week := isoWeek(days)
		if c != (civil{int64(want.Year()), int64(want.Month()), int64(want.Day()), 0}) || c.days() != days ||
			weekday(days) != int64(want.Weekday()) || year != int64(wantYear) || week != int64(wantWeek) {
			t.Fatalf("day %d is %+v in week %d of %d, but Go says %v", days, c, week, year, want)
		}
	})
}

func TestEveryZoneAndAbbreviationLoads(t *testing.T) {
	for name := range strings.FieldsSeq(zoneNames) {
		if zone, ok := findZone(strings.ToUpper(name)); !ok || zone.String() != name {
			t.Errorf("zone %s loads as %v", name, zone)
		}
	}
	_, fixed, _ := strings.Cut(abbreviationTable, "\n-")
	for word := range strings.FieldsSeq("-" + fixed) {
		if _, ok := findAbbreviation(strings.ToLower(word)); !ok && isLetter(word[0]) && !strings.Contains(word, "/") {
			t.Errorf("abbreviation %s is missing", word)
		}
	}
}

func TestPOSIXRulesAgreeWithTheDatabase(t *testing.T) {
	for name, rule := range map[string]string{
		"America/New_York": "EST5EDT4",
		"Europe/Berlin":    "CET-1CEST,M3.5.0,M10.5.0/3",
		"Pacific/Chatham":  "<+1245>-12:45<+1345>,M9.5.0/2:45,M4.1.0/3:45",
	} {
		named, _ := findZone(name)
		posix, ok := parsePOSIX(rule)
		if !ok {
			t.Fatalf("rule %s is refused", rule)
		}
		for ts := Timestamp(20 * 365 * Day); ts < 23*365*Day; ts += Hour / 2 {
			if posix.At(ts) != named.At(ts) || posix.Resolve(ts) != named.Resolve(ts) {
				t.Fatalf("%s and %s differ at %s", rule, name, ts.Append(nil, DateStyle{}))
			}
		}
	}
}

func TestTimestampsReadBackInEveryStyle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		style, _ := ParseDateStyle(rapid.SampledFrom([]string{"iso", "iso,ymd", "sql", "sql,dmy", "german", "postgres", "postgres,dmy"}).Draw(t, "style"), DateStyle{})
		zone, _ := findZone(rapid.SampledFrom([]string{"UTC", "America/Los_Angeles", "Europe/Berlin"}).Draw(t, "zone"))
		// Before this range the zones have abbreviations that input does not accept.
		ts := Timestamp(rapid.Int64Range(-20*365*Day, endTimestampDay*Day-1).Draw(t, "timestamp"))
		text := string(ts.AppendIn(nil, style, zone))
		if got, err := (Parser{Settings: Settings{DateStyle: style}}).TimestampTZ(text); got != ts {
			t.Fatalf("%q reads back as %d, %v", text, got, err)
		}
	})
}

func TestIntervalsReadBackInEveryStyle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		part := rapid.Int32Min(math.MinInt32 + 1)
		iv := Interval{rapid.Int64Range(-1e15, 1e15).Draw(t, "micros"), part.Draw(t, "days"), part.Draw(t, "months")}
		for style := range styleISO + 1 {
			text := string(iv.Append(nil, style))
			if got, err := ParseInterval(text, AllFields, style); got != iv {
				t.Fatalf("%q reads back as %+v, %v", text, got, err)
			}
		}
	})
}

// FuzzInput checks that whatever is accepted lies in the range of its type.
func FuzzInput(f *testing.F) {
	for _, seed := range [][2]string{
		{"1999-01-08 04:05:06.5 +3:30", "YYYY-MM-DD HH24:MI:SS.US TZH:TZM"},
		{"Fri Jan 8 4:05 pm 1999 Europe/Paris BC", "Dy Mon DD HH:MI am Y,YYY"},
		{"J2451187.5 T040506-08", `"J"J FF3th`},
		{"@ 1 year -2.5 mons 3 4:05:06 ago", "FXIYYY IW ID RM CC"},
		{"P0001-02-03T04:05:06", "<+3>-3X,J60/2,M1.5.0"},
	} {
		f.Add(seed[0], seed[1])
	}
	f.Fuzz(func(t *testing.T, text, format string) {
		var p Parser
		p.TimeZone, _ = ParseTimeZone(format)
		inRange := func(v interface{ Check() error }, err error) {
			if err == nil && v.Check() != nil {
				t.Errorf("%q gives %v: %v", text, v, v.Check())
			}
		}
		inRange(p.Date(text))
		inRange(p.Time(text))
		inRange(p.Timestamp(text))
		template := NewTemplate(format)
		if ts, err := p.TimestampTZ(text); err == nil && ts.IsFinite() {
			inRange(ts, nil)
			template.FormatTimestamp(ts, p.TimeZone)
		}
		if iv, err := ParseInterval(text, AllFields, stylePostgres); err == nil {
			_, _ = template.FormatInterval(iv)
		}
		if reading, err := template.Parse(text); err == nil {
			inRange(reading.Date())
			inRange(reading.Timestamp(p.TimeZone))
		}
	})
}
