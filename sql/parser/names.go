package parser

import "strings"

// SplitNames splits a list of names, such as a search path or a qualified name.
// Those without double quotes fold to lower case. It reports whether the list is well formed.
func SplitNames(list string, separator byte) (names []string, ok bool) {
	l := lexer{text: list}
	if l.skip(classSpace); l.pos == len(list) {
		return nil, true
	}
	for {
		start := l.pos
		if l.at(start) == '"' {
			if !l.quoted('"') {
				return nil, false
			}
			names = append(names, strings.ReplaceAll(list[start+1:l.pos-1], `""`, `"`))
		} else {
			for l.pos < len(list) && list[l.pos] != separator && !l.is(l.pos, classSpace) {
				l.pos++
			}
			if l.pos == start {
				return nil, false
			}
			names = append(names, strings.Map(lowerASCII, list[start:l.pos]))
		}
		if l.skip(classSpace); l.at(l.pos) != separator {
			return names, l.pos == len(list)
		}
		l.pos++
		l.skip(classSpace)
	}
}

func lowerASCII(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return r | 0x20
	}
	return r
}
