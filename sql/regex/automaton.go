package regex

import (
	"context"
	"slices"
	"unicode/utf8"
)

// automaton is a Thompson automaton for a part of a pattern. It answers what the
// libraries cannot: at which positions the part can end, or, built backwards, start.
type automaton struct {
	states   []state // the first one accepts
	start    int
	backward bool
}

// state leads to next, by a character of set or where a constraint holds, or else
// freely, and then to other too.
type state struct {
	next, other int
	set         charset
	consumes    bool
	holds       func(ctx context.Context, s string, at int) bool
}

func newAutomaton(n *node, backward bool) *automaton {
	a := &automaton{states: make([]state, 1), backward: backward}
	a.start = a.compile(n, 0)
	return a
}

func (a *automaton) add(s state) int {
	a.states = append(a.states, s)
	return len(a.states) - 1
}

// compile returns the state from which a match of n leads to next.
func (a *automaton) compile(n *node, next int) int {
	switch n.op {
	case opChars:
		return a.add(state{next: next, set: n.set, consumes: true})
	case opAssert:
		return a.add(state{next: next, holds: func(_ context.Context, s string, at int) bool { return n.assertion.holds(s, at) }})
	case opLook:
		return a.add(state{next: next, holds: lookAround(n)})
	case opChoice:
		entry := a.compile(n.subs[0], next)
		for _, sub := range n.subs[1:] {
			entry = a.add(state{next: entry, other: a.compile(sub, next)})
		}
		return entry
	case opRepeat:
		exit := next
		if n.most == unbounded {
			next = a.add(state{other: exit})
			body := a.compile(n.subs[0], next)
			a.states[next].next = body
		}
		for range n.most - n.least {
			next = a.add(state{next: a.compile(n.subs[0], next), other: exit})
		}
		for range n.least {
			next = a.compile(n.subs[0], next)
		}
		return next
	}
	order := slices.Backward(n.subs)
	if a.backward {
		order = slices.All(n.subs)
	}
	for _, sub := range order {
		next = a.compile(sub, next)
	}
	return next
}

func lookAround(n *node) func(context.Context, string, int) bool {
	inner, wanted := newAutomaton(n.subs[0], n.text[2] == '<'), n.text[len(n.text)-1] == '='
	return func(ctx context.Context, s string, at int) bool {
		limit, found := len(s), false
		if inner.backward {
			limit = 0
		}
		inner.run(ctx, s, at, limit, nil, func(int) bool { found = true; return false })
		return found == wanted
	}
}

// run moves through s from one offset to another. Matches begin at the first or,
// if there are seeds, at those. accept hears where each ends, and may stop the run.
func (a *automaton) run(ctx context.Context, s string, from, limit int, seeds *offsets, accept func(int) bool) {
	visited := make([]int, len(a.states)) // the last step that reached each
	var pending, waiting []int
	for at, step := from, 1; step%4096 != 0 || ctx.Err() == nil; step++ {
		if seeds == nil && at == from || seeds != nil && seeds.has(at) {
			pending = append(pending, a.start)
		}
		for waiting = waiting[:0]; len(pending) > 0; {
			i := pending[len(pending)-1]
			if pending = pending[:len(pending)-1]; visited[i] == step {
				continue
			}
			visited[i] = step
			switch st := &a.states[i]; {
			case i == 0:
				if !accept(at) {
					return
				}
			case st.consumes:
				waiting = append(waiting, i)
			case st.holds == nil:
				pending = append(pending, st.next, st.other)
			case st.holds(ctx, s, at):
				pending = append(pending, st.next)
			}
		}
		if at == limit || len(waiting) == 0 && seeds == nil {
			return
		}
		r, size := utf8.DecodeRuneInString(s[at:])
		if a.backward {
			r, size = utf8.DecodeLastRuneInString(s[:at])
			size = -size
		}
		at += size
		for _, i := range waiting {
			if a.states[i].set.has(r) {
				pending = append(pending, a.states[i].next)
			}
		}
	}
}

// offsets is a set of positions within a range of a text.
type offsets struct {
	low  int
	bits []uint64
}

func newOffsets(low, high int) *offsets { return &offsets{low, make([]uint64, (high-low)/64+1)} }

func (o *offsets) has(at int) bool { return o.bits[(at-o.low)/64]>>((at-o.low)%64)&1 != 0 }
func (o *offsets) add(at int)      { o.bits[(at-o.low)/64] |= 1 << ((at - o.low) % 64) }
