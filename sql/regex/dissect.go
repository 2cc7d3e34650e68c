package regex

import (
	"context"
	"slices"
	"sync"
)

// part is a piece of a pattern as PostgreSQL divides a match among the pieces.
//
// The extent of the whole match is settled first. Then each piece of a sequence,
// from the left, takes the longest or the shortest text that leaves a match for
// the rest; a choice takes its first branch that fits; and a repetition takes its
// rounds as a sequence would, of which only the last one captures.
type part struct {
	op       op // opChars if there is nothing to capture inside
	shortest bool
	subs     []*part
	group    int   // of opGroup
	most     int   // of opRepeat
	whole    *node // all that it matches

	forward, backward func() *automaton
}

func newPart(o op, n *node, subs ...*part) *part {
	return &part{
		op: o, shortest: n.prefers == shortest, subs: subs, group: n.group, most: n.most, whole: n,
		forward:  sync.OnceValue(func() *automaton { return newAutomaton(n, false) }),
		backward: sync.OnceValue(func() *automaton { return newAutomaton(n, true) }),
	}
}

func divide(n *node) *part {
	if !n.contains(isCapture) {
		return newPart(opChars, n)
	}
	switch n.op {
	case opSequence:
		return newPart(opSequence, n, dividePieces(n.subs)...)
	case opRepeat:
		if n.least == 0 {
			return newPart(opRepeat, n, divide(n.subs[0]))
		}
		earlier := *n // x{m,n} is x{m-1,n-1} and then the x that captures
		earlier.least, earlier.most = n.least-1, max(n.most-1, unbounded)
		return newPart(opSequence, n, newPart(opChars, &earlier), divide(n.subs[0]))
	}
	subs := make([]*part, len(n.subs))
	for i, sub := range n.subs {
		subs[i] = divide(sub)
	}
	return newPart(n.op, n, subs...)
}

// dividePieces joins neighbours that capture nothing and agree in preference.
func dividePieces(pieces []*node) (parts []*part) {
	run := &node{op: opSequence}
	finishRun := func() {
		if len(run.subs) > 0 {
			parts, run = append(parts, divide(run)), &node{op: opSequence}
		}
	}
	for _, piece := range pieces {
		wants := run.prefers
		if wants == indifferent {
			wants = piece.prefers
		}
		if piece.contains(func(n *node) bool { return isCapture(n) || n.prefers != indifferent && n.prefers != wants }) {
			finishRun()
			parts = append(parts, divide(piece))
		} else {
			run.subs, run.prefers = append(run.subs, piece), wants
		}
	}
	finishRun()
	return parts
}

// dissection fills in a match of which only the start is known.
type dissection struct {
	ctx   context.Context
	s     string
	match Match
}

func (p *part) dissect(ctx context.Context, s string, m Match) {
	d := dissection{ctx, s, m}
	m[1] = d.end(p, m[0], len(s), func(int) bool { return true })
	for i := 2; i < len(m); i++ {
		m[i] = -1
	}
	d.assign(p, m[0], m[1])
}

// end returns the allowed end that p prefers, or -1.
func (d dissection) end(p *part, from, limit int, allowed func(int) bool) int {
	best := -1
	p.forward().run(d.ctx, d.s, from, limit, nil, func(at int) bool {
		if allowed(at) {
			best = at
		}
		return best < 0 || !p.shortest
	})
	return best
}

// starts returns the positions in [from, to] from which p reaches one of ends.
func (d dissection) starts(p *part, from, to int, ends *offsets) *offsets {
	found := newOffsets(from, to)
	p.backward().run(d.ctx, d.s, to, from, ends, func(at int) bool { found.add(at); return true })
	return found
}

// assign records the groups of a part that matches exactly [from, to).
func (d dissection) assign(p *part, from, to int) {
	if p.op == opChars || d.ctx.Err() != nil {
		return
	}
	switch p.op {
	case opGroup:
		if p.group > 0 {
			d.match[2*p.group], d.match[2*p.group+1] = from, to
		}
		d.assign(p.subs[0], from, to)
	case opChoice:
		if i := slices.IndexFunc(p.subs, func(sub *part) bool { return d.fits(sub, from, to) }); i >= 0 {
			d.assign(p.subs[i], from, to)
		}
	case opSequence:
		d.assignSequence(p.subs, from, to)
	case opRepeat:
		d.assignRounds(p, from, to)
	}
}

func (d dissection) fits(p *part, from, to int) bool {
	return d.end(p, from, to, func(at int) bool { return at == to }) >= 0
}

func (d dissection) assignSequence(parts []*part, from, to int) {
	last := len(parts) - 1
	viable := make([]*offsets, len(parts)) // where each part may end
	viable[last] = newOffsets(from, to)
	viable[last].add(to)
	for i := last; i > 0; i-- {
		viable[i-1] = d.starts(parts[i], from, to, viable[i])
	}
	for i, p := range parts {
		end := to
		if i < last {
			if end = d.end(p, from, to, viable[i].has); end < 0 {
				return
			}
		}
		d.assign(p, from, end)
		from = end
	}
}

func (d dissection) assignRounds(p *part, from, to int) {
	round := p.subs[0]
	if from == to {
		if p.most != 0 && !round.shortest && d.fits(round, from, to) {
			d.assign(round, from, to)
		}
		return
	}
	viable := []*offsets{newOffsets(from, to)} // where so many more rounds, or fewer, can finish
	if viable[0].add(to); p.most == unbounded {
		viable[0] = d.starts(p, from, to, viable[0])
	}
	for len(viable) < p.most {
		further := d.starts(round, from, to, viable[len(viable)-1])
		further.add(to)
		viable = append(viable, further)
	}
	for d.ctx.Err() == nil {
		allowed := viable[len(viable)-1]
		viable = viable[:max(len(viable)-1, 1)]
		end := d.end(round, from, to, func(at int) bool { return at > from && allowed.has(at) })
		if end == to {
			d.assign(round, from, to)
		}
		if from = end; end == to || end < 0 {
			return
		}
	}
}
