package regex

import (
	"cmp"
	"slices"
	"unicode"
)

// span is an inclusive range of characters.
type span struct{ low, high rune }

// charset is the union of some spans.
type charset []span

var classes = map[string]charset{
	"alnum":  {{'0', '9'}, {'A', 'Z'}, {'a', 'z'}},
	"alpha":  {{'A', 'Z'}, {'a', 'z'}},
	"ascii":  {{0, 0x7f}},
	"blank":  {{' ', ' '}, {'\t', '\t'}},
	"cntrl":  {{0, 0x1f}, {0x7f, 0x9f}},
	"digit":  {{'0', '9'}},
	"graph":  {{'!', '~'}},
	"lower":  {{'a', 'z'}},
	"print":  {{' ', '~'}},
	"punct":  {{'!', '/'}, {':', '@'}, {'[', '`'}, {'{', '~'}},
	"space":  {{'\t', '\r'}, {' ', ' '}},
	"upper":  {{'A', 'Z'}},
	"word":   {{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}},
	"xdigit": {{'0', '9'}, {'A', 'F'}, {'a', 'f'}},
}

// classEscapes are the escapes that stand for a class.
var classEscapes = map[rune]charset{
	'd': classes["digit"], 'D': classes["digit"].complement(),
	's': classes["space"], 'S': classes["space"].complement(),
	'w': classes["word"], 'W': classes["word"].complement(),
}

func only(r rune) charset { return charset{{r, r}} }

func (set charset) has(r rune) bool {
	return slices.ContainsFunc(set, func(s span) bool { return s.low <= r && r <= s.high })
}

// complement returns the other characters, as spans in order.
func (set charset) complement() charset {
	set = append(slices.Clone(set), span{0xd800, 0xdfff}) // surrogates are not characters
	slices.SortFunc(set, func(a, b span) int { return cmp.Compare(a.low, b.low) })
	var others charset
	var next rune
	for _, s := range set {
		if s.low > next && next <= unicode.MaxRune {
			others = append(others, span{next, min(s.low-1, unicode.MaxRune)})
		}
		next = max(next, s.high+1)
	}
	if next <= unicode.MaxRune {
		others = append(others, span{next, unicode.MaxRune})
	}
	return others
}

// bothCases adds the other case of each ASCII letter.
func (set charset) bothCases() charset {
	both := slices.Clone(set)
	for upper := 'A'; upper <= 'Z'; upper++ {
		if lower := unicode.ToLower(upper); set.has(upper) != set.has(lower) {
			both = append(both, span{upper, upper}, span{lower, lower})
		}
	}
	return both
}
