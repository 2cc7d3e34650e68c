package regex

import (
	"context"
	"iter"
	"sync"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/storage/headroom"
)

// Regexp is a compiled pattern. It is safe for concurrent use.
type Regexp struct {
	groups int
	search engine
	// whole is set if search can be trusted only for where a match starts.
	whole func() *part
}

// Match holds the byte offsets at which a match, and then each group, starts
// and ends. Both are -1 for a group that took no part.
type Match []int

// Group returns the text of a group of a match in s. Group 0 is the whole.
func (m Match) Group(s string, group int) (text string, ok bool) {
	if group < 0 || 2*group >= len(m) || m[2*group] < 0 {
		return "", false
	}
	return s[m[2*group]:m[2*group+1]], true
}

// Compile parses a pattern.
func Compile(pattern string, flags Flags) (*Regexp, error) {
	const treeSize = 500 // for each byte of a pattern, at worst
	if err := headroom.Reserve(len(pattern) * treeSize); err != nil {
		return nil, err
	}
	p := parser{Flags: flags, rest: pattern}
	tree := p.pattern()
	if p.err != nil {
		return nil, p.err
	}
	re, lazy := &Regexp{groups: len(p.closed)}, tree.prefers == shortest
	if needsDissection(tree, !p.backtrack && re.groups == 0) {
		re.whole = sync.OnceValue(func() *part { return divide(tree) })
	}
	var err error
	re.search, err = newEngine(tree, lazy, p.backtrack)
	return re, err
}

// needsDissection reports whether a library could choose another match than
// PostgreSQL. It cannot if single characters are all that repeats, greedily, or if
// the longest extent is all that is wanted of it.
func needsDissection(tree *node, extentOnly bool) bool {
	if extentOnly && tree.prefers != shortest || tree.size() > maxSize || tree.contains(func(n *node) bool { return n.op == opReference }) {
		return false
	}
	return tree.contains(func(n *node) bool {
		return n.op == opChoice || n.prefers == shortest || n.op == opRepeat && n.subs[0].op != opChars
	})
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
		for find := re.search.finder(s); start <= len(s); {
			m, err := find(start)
			if m != nil && re.whole != nil {
				re.whole().dissect(ctx, s, m)
			}
			if ctx.Err() != nil {
				err = context.Cause(ctx)
			}
			if err != nil {
				yield(nil, err)
				return
			}
			if m == nil {
				return
			}
			if start = m[1]; m[0] == m[1] {
				_, size := utf8.DecodeRuneInString(s[start:])
				start += max(size, 1)
			}
			if !yield(m, nil) {
				return
			}
		}
	}
}

func (m Match) shift(by int) Match {
	for i, offset := range m {
		if offset >= 0 {
			m[i] += by
		}
	}
	return m
}
