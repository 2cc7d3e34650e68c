package datetime

import "strings"

// unit is a unit of time, or another field that extract knows. Those up to
// unitMillennium are in order of length.
type unit uint8

const (
	noUnit unit = iota
	unitMicrosecond
	unitMillisecond
	unitSecond
	unitMinute
	unitHour
	unitDay
	unitWeek
	unitMonth
	unitQuarter
	unitYear
	unitDecade
	unitCentury
	unitMillennium

	unitTimezone
	unitTimezoneHour
	unitTimezoneMinute

	unitDayOfWeek
	unitDayOfYear
	unitISODayOfWeek
	unitISOYear
	unitJulian
	unitEpoch
	unitClock // what follows the T of ISO 8601
)

// unitMicros and unitMonths give the length of the units that have a fixed one.
var (
	unitMicros = [...]int64{unitMicrosecond: 1, unitMillisecond: 1000, unitSecond: Second, unitMinute: Minute, unitHour: Hour}
	unitMonths = [...]int64{unitMonth: 1, unitQuarter: 3, unitYear: 12, unitDecade: 120, unitCentury: 1200, unitMillennium: 12000}
)

// significantLetters is how much of the name of a unit counts.
const significantLetters = 10

var units = bySpelling(map[unit]string{
	unitMicrosecond:    "us usec usecs usecond useconds microsecon",
	unitMillisecond:    "ms msec msecs msecond mseconds millisecon",
	unitSecond:         "s sec secs second seconds",
	unitMinute:         "m min mins minute minutes",
	unitHour:           "h hr hrs hour hours",
	unitDay:            "d day days",
	unitWeek:           "w week weeks",
	unitMonth:          "mon mons month months",
	unitQuarter:        "qtr quarter",
	unitYear:           "y yr yrs year years",
	unitDecade:         "dec decs decade decades",
	unitCentury:        "c cent century centuries",
	unitMillennium:     "mil mils millennium millennia",
	unitTimezone:       "timezone",
	unitTimezoneHour:   "timezone_h",
	unitTimezoneMinute: "timezone_m",
})

func findUnit(lower string) unit { return units[lower[:min(len(lower), significantLetters)]] }

// keyword is a word with a meaning in a date or a time.
type keyword struct {
	kind  keywordKind
	value int64
}

type keywordKind uint8

const (
	notKeyword keywordKind = iota
	wordNoise
	wordMonth
	wordWeekday
	wordMeridiem // the hours it adds
	wordEra      // 1 for BC
	wordSummer
	wordLabel    // the unit of the number that follows
	wordRelative // the days from today
	wordNow
	wordMidnight
	wordEpoch
	wordInfinity // its sign
)

var keywords = bySpelling(map[keyword]string{
	{wordMonth, 1}: "jan january", {wordMonth, 2}: "feb february", {wordMonth, 3}: "mar march",
	{wordMonth, 4}: "apr april", {wordMonth, 5}: "may", {wordMonth, 6}: "jun june",
	{wordMonth, 7}: "jul july", {wordMonth, 8}: "aug august", {wordMonth, 9}: "sep sept september",
	{wordMonth, 10}: "oct october", {wordMonth, 11}: "nov november", {wordMonth, 12}: "dec december",

	{wordWeekday, 0}: "sun sunday mon monday tue tues tuesday wed weds wednesday thu thur thurs thursday fri friday sat saturday",

	{wordMeridiem, 0}: "am", {wordMeridiem, 12}: "pm",
	{wordEra, 0}: "ad", {wordEra, 1}: "bc",
	{wordSummer, 0}: "dst",
	{wordNoise, 0}:  "at on",

	{wordRelative, -1}: "yesterday", {wordRelative, 0}: "today", {wordRelative, 1}: "tomorrow",
	{wordNow, 0}: "now", {wordMidnight, 0}: "allballs", {wordEpoch, 0}: "epoch",
	{wordInfinity, -1}: "-infinity", {wordInfinity, 1}: "infinity",

	label(unitYear): "y", label(unitMonth): "m", label(unitDay): "d",
	label(unitHour): "h", label(unitMinute): "mm", label(unitSecond): "s",
	label(unitJulian): "j jd julian", label(unitClock): "t",
	label(unitDayOfWeek): "dow", label(unitDayOfYear): "doy",
	label(unitISODayOfWeek): "isodow", label(unitISOYear): "isoyear",
})

func label(u unit) keyword { return keyword{wordLabel, int64(u)} }

func bySpelling[T comparable](spellings map[T]string) map[string]T {
	words := map[string]T{}
	for meaning, list := range spellings {
		for word := range strings.FieldsSeq(list) {
			words[word] = meaning
		}
	}
	return words
}
