package regex

import (
	"regexp"
	"slices"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/dlclark/regexp2/v2"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// engine is a pattern as one of the libraries compiled it.
type engine interface {
	match(s string) (bool, error)
	// finder returns a search of s from a byte offset, which gives
	// nil if there is no match.
	finder(s string) func(start int) (Match, error)
}

// The bounds on one search by backtracking.
const (
	backtrackTime  = 5 * time.Second
	backtrackSlots = 1 << 23
)

func newEngine(tree *node, lazy, backtrack bool) (engine, error) {
	source := func(backtracking bool) string {
		p := printer{backtracking: backtracking}
		p.print(tree, lazy)
		return p.String()
	}
	if !backtrack {
		if e, err := newLinear(source(false), lazy); err == nil { // it refuses large nested bounds
			return e, nil
		}
	}
	re, err := regexp2.Compile(source(true), regexp2.OptionMaxBacktrackingStackSize(backtrackSlots))
	if err != nil {
		return nil, errInvalid(tooComplex)
	}
	re.MatchTimeout = backtrackTime
	return backtracking{re}, nil
}

// linear is Go's regexp.
type linear struct {
	fromStart *regexp.Regexp
	// inside first consumes any character, and captures the pattern after it.
	// That is how a search inside a text lets ^ and \y see what came before.
	inside func() (*regexp.Regexp, error)
}

func newLinear(source string, lazy bool) (linear, error) {
	compile := func(source string) (*regexp.Regexp, error) {
		re, err := regexp.Compile(source)
		if err != nil {
			return nil, errInvalid(tooComplex)
		}
		if !lazy {
			re.Longest()
		}
		return re, nil
	}
	re, err := compile(source)
	return linear{re, sync.OnceValues(func() (*regexp.Regexp, error) { return compile("(?s:.)(" + source + ")") })}, err
}

func (e linear) match(s string) (bool, error) { return e.fromStart.MatchString(s), nil }

func (e linear) find(s string, start int) (Match, error) {
	if start == 0 {
		return e.fromStart.FindStringSubmatchIndex(s), nil
	}
	inside, err := e.inside()
	if err != nil {
		return nil, err
	}
	_, size := utf8.DecodeLastRuneInString(s[:start])
	if m := inside.FindStringSubmatchIndex(s[start-size:]); m != nil {
		return Match(m[2:]).shift(start - size), nil
	}
	return nil, nil
}

func (e linear) finder(s string) func(int) (Match, error) {
	return func(start int) (Match, error) { return e.find(s, start) }
}

// backtracking is regexp2.
type backtracking struct{ re *regexp2.Regexp }

func errTooCostly() error {
	return sqlerr.New(sqlerr.ProgramLimitExceeded, "regular expression needs too much backtracking").
		WithHint(`Patterns without back references, look-around, \m and \M are not limited.`)
}

func (e backtracking) match(s string) (bool, error) {
	found, err := e.re.MatchString(s)
	if err != nil {
		return false, errTooCostly()
	}
	return found, nil
}

func (e backtracking) finder(s string) func(int) (Match, error) {
	runes, offsets := []rune(s), make([]int, 0, len(s)+1)
	for offset := range s + "." {
		offsets = append(offsets, offset)
	}
	return func(start int) (Match, error) {
		first, _ := slices.BinarySearch(offsets, start)
		found, err := e.re.FindRunesMatchStartingAt(runes, first)
		if err != nil {
			return nil, errTooCostly()
		}
		if found == nil {
			return nil, nil
		}
		var m Match
		for _, group := range found.Groups() {
			if len(group.Captures) == 0 {
				m = append(m, -1, -1)
			} else {
				m = append(m, offsets[group.RuneIndex], offsets[group.RuneIndex+group.RuneLength])
			}
		}
		return m, nil
	}
}
