package datetime

import (
	_ "embed" // for the table
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"
)

//go:embed abbreviations.txt
var abbreviationTable string

// abbreviations holds the zone of each abbreviation, by its name in lower case.
var abbreviations = sync.OnceValue(func() map[string]*Zone {
	zones := map[string]*Zone{}
	for line := range strings.Lines(abbreviationTable) {
		words := strings.Fields(line)
		if words[0] == "#" {
			continue
		}
		meaning, summer := strings.CutSuffix(words[0], "*")
		seconds, f := parseOffset(meaning)
		for _, name := range words[1:] {
			if f == noFault {
				zones[strings.ToLower(name)] = &Zone{name: name, standard: Offset{seconds, summer, name}}
			} else if zone, ok := findZone(meaning); ok {
				zones[strings.ToLower(name)] = &Zone{name: name, location: zone.location, abbreviation: name}
			}
		}
	}
	return zones
})

func findAbbreviation(lower string) (zone *Zone, ok bool) {
	zone, ok = abbreviations()[lower]
	return zone, ok
}

// Abbreviations yields the abbreviations that input accepts, in order, with their zones.
func Abbreviations() iter.Seq2[string, *Zone] {
	return func(yield func(string, *Zone) bool) {
		zones := abbreviations()
		for _, key := range slices.Sorted(maps.Keys(zones)) {
			if !yield(zones[key].name, zones[key]) {
				return
			}
		}
	}
}
