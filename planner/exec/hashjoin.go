package exec

import (
	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

// hashJoin builds a table of its right side and probes it with each left row.
//
// If the table outgrows memory, both sides are divided by hash into pairs of
// batches on disk, and each pair is joined in the same way, being divided again
// if need be. A table that did fit is used again while its memo holds.
type hashJoin struct {
	x           *execution
	kind        plan.JoinKind
	left, right joinSide
	nullsEqual  []bool
	on          eval.Predicate
	memo        *memo

	// The right rows with one key form a chain, in their order of arrival.
	keys   *keySet
	chains []chain
	links  []link
	values []types.Value

	// waiting are the pairs of batches still to be joined, and current the one in
	// hand; its spools are nil for the inputs themselves.
	waiting []batchPair
	current batchPair
	spilled bool

	phase joinPhase
	// position is the next left row of a batch, or the next right row to sweep.
	position  int
	candidate int32
	matched   bool
}

// joinSide makes rows of the keys followed by the carried columns.
type joinSide struct {
	input    operator
	keys     eval.List
	columns  slots
	row      []types.Value
	overflow overflow
}

type chain struct{ first, last int32 }

type link struct {
	next    int32
	matched bool
}

const (
	endOfChain = -1
	linkSize   = 16
)

type batchPair struct {
	left, right *spool
	depth       int
}

type joinPhase uint8

const (
	building joinPhase = iota
	probing            // about to take a left row
	pairing            // following the chain of a left row
	sweeping           // producing the right rows that found no partner
	joined
)

func (c *compiler) hashJoin(n *plan.Join, need, below columnSet) operator {
	var leftKeys, rightKeys []plan.Expr
	j := &hashJoin{x: c.x, kind: n.Kind, on: c.Predicate(n.On), keys: c.keySet(len(n.Keys))}
	for _, key := range n.Keys {
		leftKeys, rightKeys, j.nullsEqual = append(leftKeys, key.Left), append(rightKeys, key.Right), append(j.nullsEqual, key.NullsEqual)
	}
	side := func(input plan.Node, keys []plan.Expr) joinSide {
		columns := carried(input, need)
		return joinSide{input: c.node(input, below), keys: c.List(keys), columns: columns, row: newRow(len(keys) + len(columns))}
	}
	j.left, j.right, j.memo = side(n.Left, leftKeys), side(n.Right, rightKeys), c.memo(footprintOf(n.Right, rightKeys...))
	return hold(c, j)
}

func (j *hashJoin) keepsLeft() bool {
	return j.kind == plan.LeftJoin || j.kind == plan.FullJoin || j.kind == plan.AntiJoin
}

func (j *hashJoin) keepsRight() bool { return j.kind == plan.RightJoin || j.kind == plan.FullJoin }

func (j *hashJoin) open() error {
	if j.memo.renew() || j.spilled || j.phase == building {
		j.release()
		return j.right.input.open()
	}
	if j.keepsRight() {
		for i := range j.links {
			j.links[i].matched = false
		}
	}
	return j.startProbing()
}

func (j *hashJoin) startProbing() error {
	if len(j.links) == 0 && !j.keepsLeft() {
		j.phase = joined
		return nil
	}
	j.phase, j.position = probing, 0
	if j.current.left != nil {
		return nil
	}
	return j.left.input.open()
}

func (j *hashJoin) next() (ok bool, err error) {
	for !ok && err == nil {
		switch j.phase {
		case building:
			err = j.build()
		case probing:
			err = j.probe()
		case pairing:
			ok, err = j.pair()
		case sweeping:
			ok = j.sweep()
		case joined:
			if len(j.waiting) == 0 {
				return false, nil
			}
			j.dropTable()
			j.current.release()
			last := len(j.waiting) - 1
			j.current, j.waiting, j.phase = j.waiting[last], j.waiting[:last], building
		}
	}
	return passed(err)
}

// each calls visit with the rows of a batch, or if that is nil, of the side's open input.
func (s *joinSide) each(x *execution, batch *spool, visit func(row []types.Value) error) error {
	if batch != nil {
		return x.each(batch, visit)
	}
	return forEach(s.input, func() error {
		if err := s.keys.Into(&x.State, s.row); err != nil {
			return err
		}
		s.columns.save(s.row[len(s.keys):], x.Frame)
		return visit(s.row)
	})
}

func (s *joinSide) spill(row []types.Value) error {
	return s.overflow.add(types.HashAll(0, row[:len(s.keys)]), row)
}

// matchable reports whether a key can equal another.
func (j *hashJoin) matchable(row []types.Value) bool {
	for i, equal := range j.nullsEqual {
		if !equal && row[i].IsNull() {
			return false
		}
	}
	return true
}

func (j *hashJoin) build() error {
	if err := j.right.each(j.x, j.current.right, j.addRight); err != nil {
		return err
	}
	if !j.right.overflow.active() {
		return j.startProbing()
	}
	j.left.overflow = newOverflow(&j.x.memory, len(j.left.row), j.current.depth)
	if j.current.left == nil {
		if err := j.left.input.open(); err != nil {
			return err
		}
	}
	if err := j.left.each(j.x, j.current.left, j.left.spill); err != nil {
		return err
	}
	for i, right := range j.right.overflow.batches {
		j.waiting = append(j.waiting, batchPair{j.left.overflow.batches[i], right, j.current.depth + 1})
	}
	j.left.overflow, j.right.overflow, j.phase = overflow{}, overflow{}, joined
	return nil
}

func (j *hashJoin) addRight(row []types.Value) error {
	switch {
	case !j.keepsRight() && !j.matchable(row):
		return nil
	case j.right.overflow.active():
		return j.right.spill(row)
	}
	key, this := row[:j.keys.width], int32(len(j.links))
	if n, hash := j.keys.find(key); n < 0 {
		j.keys.insert(key, hash)
		j.chains = append(j.chains, chain{this, this})
	} else {
		j.links[j.chains[n].last].next, j.chains[n].last = this, this
	}
	j.links, j.values = append(j.links, link{next: endOfChain}), j.keys.keep(j.values, row[len(key):])
	switch j.keys.charge(linkSize); {
	case !j.keys.full():
		return nil
	case j.keys.len() > 1 && j.current.depth < maxOverflowDepth:
		return j.spillTable()
	}
	return j.keys.checkLimit()
}

func (j *hashJoin) rightRow(i int) []types.Value {
	width := len(j.right.columns)
	return j.values[i*width:][:width]
}

func (j *hashJoin) spillTable() error {
	j.spilled, j.right.overflow = true, newOverflow(&j.x.memory, len(j.right.row), j.current.depth)
	var row []types.Value
	for n, c := range j.chains {
		for i := c.first; i != endOfChain; i = j.links[i].next {
			row = append(append(row[:0], j.keys.key(n)...), j.rightRow(int(i))...)
			if err := j.right.spill(row); err != nil {
				return err
			}
		}
	}
	j.dropTable()
	return nil
}

func (j *hashJoin) probe() error {
	row, ok, err := j.nextLeft()
	if !ok {
		if j.phase, j.position = joined, 0; j.keepsRight() {
			j.phase = sweeping
		}
		return err
	}
	j.phase, j.candidate, j.matched = pairing, endOfChain, false
	if j.matchable(row) {
		if n, _ := j.keys.find(row[:j.keys.width]); n >= 0 {
			j.candidate = j.chains[n].first
		}
	}
	return nil
}

// nextLeft puts a left row in the frame, and returns a row that starts with its keys.
func (j *hashJoin) nextLeft() (row []types.Value, ok bool, err error) {
	batch := j.current.left
	if batch == nil {
		if ok, err = j.left.input.next(); ok {
			ok, err = passed(j.left.keys.Into(&j.x.State, j.left.row))
		}
		return j.left.row, ok, err
	}
	if j.position == batch.len {
		return nil, false, nil
	}
	if row, err = batch.get(j.position); err != nil {
		return nil, false, err
	}
	j.position++
	j.left.columns.restore(j.x.Frame, row[j.keys.width:])
	ok, err = passed(j.x.tick())
	return row, ok, err
}

func (j *hashJoin) pair() (emit bool, err error) {
	found := false
	for !found && j.candidate != endOfChain {
		candidate := &j.links[j.candidate]
		j.right.columns.restore(j.x.Frame, j.rightRow(int(j.candidate)))
		if found, err = j.x.holds(j.on); err == nil {
			err = j.x.tick()
		}
		if err != nil {
			return false, err
		}
		candidate.matched, j.candidate = candidate.matched || found, candidate.next
	}
	emit, more := joinStep(j.kind, found, j.matched)
	if j.matched = found; !more {
		j.phase = probing
	}
	if emit && !found {
		j.right.columns.setNull(j.x.Frame)
	}
	return emit, nil
}

func (j *hashJoin) sweep() bool {
	for ; j.position < len(j.links); j.position++ {
		if !j.links[j.position].matched {
			j.left.columns.setNull(j.x.Frame)
			j.right.columns.restore(j.x.Frame, j.rightRow(j.position))
			j.position++
			return true
		}
	}
	j.phase = joined
	return false
}

func (j *hashJoin) dropTable() {
	j.keys.release()
	j.chains, j.links, j.values = recycle(j.chains), recycle(j.links), recycle(j.values)
}

func (p batchPair) release() {
	if p.left != nil {
		p.left.release()
		p.right.release()
	}
}

func (j *hashJoin) release() {
	j.dropTable()
	j.left.overflow.release()
	j.right.overflow.release()
	j.current.release()
	for _, pair := range j.waiting {
		pair.release()
	}
	j.waiting, j.current, j.spilled, j.phase = nil, batchPair{}, false, building
}
