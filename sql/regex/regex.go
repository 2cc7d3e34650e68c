package regex

import (
	"context"
	"iter"
	"sync"
)

// Regexp is a compiled pattern. It is safe for concurrent use.
type Regexp struct {
	groups int
	// search finds the extent of a match.
	search engine
	// divide is set if the pattern wants the shortest match, for which search
	// makes every quantifier lazy. It shares an extent among the groups again,
	// by their own preferences.
	divide func() (engine, error)
}

// Match holds the byte offsets at which a match, and then each group, starts
// and ends. Both are -1 for a group that took no part.
type Match []int

// Group returns the text of a group of a match in s. Group 0 is the whole.
func (m Match) Group(s string, group int) (text string, ok bool) {
	if 2*group >= len(m) || m[2*group] < 0 {
		return "", false
	}
	return s[m[2*group]:m[2*group+1]], true
}

// Compile parses a pattern.
func Compile(pattern string, flags Flags) (*Regexp, error) {
	p := parser{Flags: flags, rest: pattern}
	tree := p.pattern()
	if p.err != nil {
		return nil, p.err
	}
	re, lazy := &Regexp{groups: len(p.closed)}, tree.prefers == shortest
	if lazy && re.groups > 0 {
		whole := &node{op: opSequence, subs: []*node{p.assert(textStart), group("(?:", tree), p.assert(textEnd)}}
		re.divide = sync.OnceValues(func() (engine, error) { return newEngine(whole, false, p.backtrack) })
	}
	var err error
	re.search, err = newEngine(tree, lazy, p.backtrack)
	return re, err
}

// Groups returns the number of capturing groups.
func (re *Regexp) Groups() int { return re.groups }

// Match reports whether the pattern matches anywhere in s.
func (re *Regexp) Match(ctx context.Context, s string) (bool, error) {
	found, err := re.search.match(s)
	if err != nil && ctx.Err() != nil {
		return false, context.Cause(ctx)
	}
	return found, err
}

// All yields the matches in s from a byte offset on. Each search starts where
// the last match ended, or a character later if that match was empty.
func (re *Regexp) All(ctx context.Context, s string, start int) iter.Seq2[Match, error] {
	return func(yield func(Match, error) bool) {
		for m, err := range re.search.all(s, start) {
			if ctx.Err() != nil {
				err = context.Cause(ctx)
			}
			if err == nil && re.divide != nil {
				m, err = re.redivide(s, m)
			}
			if !yield(m, err) || err != nil {
				return
			}
		}
	}
}

func (re *Regexp) redivide(s string, m Match) (Match, error) {
	divide, err := re.divide()
	if err != nil {
		return nil, err
	}
	for better, err := range divide.all(s[m[0]:m[1]], 0) {
		return better.shift(m[0]), err
	}
	return m, nil // a constraint needs the text around the match
}

func (m Match) shift(by int) Match {
	for i, offset := range m {
		if offset >= 0 {
			m[i] += by
		}
	}
	return m
}
