package exec

import (
	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// aggregate groups rows in a hash table. With grouping sets, each row enters it
// once a set, under a key that ends in the number of the set.
//
// Once memory is full no group is added. The rows of missing groups go to
// batches on disk, which are aggregated in turn after the groups in hand.
type aggregate struct {
	x     *execution
	input operator
	// keyColumns includes the set's number, if there are sets.
	keyColumns, carriedColumns slots
	keys, carried              eval.List
	sets                       [][]int
	calls                      []aggregateCall

	groups *keySet
	// Each group has a stretch of states and of carriedValues.
	states        []function.Accumulator
	carriedValues []types.Value

	// inputColumns follow the key in the rows of a batch.
	inputColumns slots
	overflow     overflow
	waiting      []batch
	depth        int

	// runs tell the runs of an ordered input apart. While pending is set, ahead has
	// the inputColumns of the row that starts the next one.
	runs                eval.List
	run, nextRun, ahead []types.Value
	pending             bool

	keyValues, row, carriedRow []types.Value
	// position is the next group to produce, or -1 before the input is read.
	position int
}

type batch struct {
	rows  *spool
	depth int
}

// accumulatorSize is a guess at the bytes of one aggregate's state.
const accumulatorSize = 64

func (c *compiler) aggregate(n *plan.Aggregate) operator {
	reads := ownReads(n)
	a := &aggregate{x: c.x, input: c.node(n.Input, reads), sets: n.Sets, inputColumns: carried(n.Input, reads)}
	a.keyColumns, a.keys = c.assignments(n.Keys)
	a.carriedColumns, a.carried = c.assignments(n.Carried)
	if n.Sets != nil || n.SetIndex != 0 {
		a.keyColumns = append(a.keyColumns, n.SetIndex)
		if n.Sets == nil {
			a.sets = [][]int{positions(len(n.Keys))}
		}
	}
	for _, call := range n.Calls {
		a.calls = append(a.calls, c.aggregateCall(call, len(a.keyColumns) > 0))
	}
	a.groups = c.keySet(len(a.keyColumns))
	a.keyValues, a.carriedRow, a.row = newRow(len(a.keys)), newRow(len(a.carried)), newRow(len(a.keyColumns)+len(a.inputColumns))
	if n.Runs != nil {
		a.runs, a.run, a.nextRun, a.ahead = c.List(n.Runs), newRow(len(n.Runs)), newRow(len(n.Runs)), newRow(len(a.inputColumns))
	}
	return hold(c, a)
}

func positions(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func (a *aggregate) open() error {
	a.release()
	return a.input.open()
}

func (a *aggregate) next() (bool, error) {
	for a.position < 0 || a.position == a.groups.len() {
		if a.position >= 0 && len(a.waiting) == 0 && !a.pending {
			return false, nil
		}
		if err := a.fill(); err != nil {
			return false, err
		}
	}
	group := a.position
	a.position++
	a.keyColumns.restore(a.x.Frame, a.groups.key(group))
	a.carriedColumns.restore(a.x.Frame, a.carriedValues[group*len(a.carried):])
	for i := range a.calls {
		v, err := a.states[group*len(a.calls)+i].Result()
		if err != nil {
			return false, err
		}
		a.x.Frame[a.calls[i].column] = v
	}
	return passed(a.x.tick())
}

// fill computes the groups of the input, or of the next batch.
func (a *aggregate) fill() error {
	read := a.readBatch
	if len(a.runs) > 0 && len(a.waiting) == 0 {
		read = a.readRun
	} else if a.position < 0 {
		read = a.readInput
	}
	if err := read(); err != nil {
		return err
	}
	for _, rows := range a.overflow.batches {
		if rows.len > 0 {
			a.waiting = append(a.waiting, batch{rows, a.depth + 1})
		}
	}
	a.overflow, a.position = overflow{}, 0
	for i := range a.calls {
		if err := a.calls[i].flush(a.states[min(i, len(a.states)):], len(a.calls)); err != nil {
			return err
		}
	}
	return nil
}

func (a *aggregate) readInput() error {
	key := a.row[:a.groups.width]
	if len(key) == 0 {
		if a.addEmptyGroup(key); len(a.calls) == 0 {
			return nil
		}
		return forEach(a.input, func() error { return a.accumulate(0) })
	}
	for i, set := range a.sets {
		if len(set) == 0 {
			a.addEmptyGroup(a.keyOf(i))
		}
	}
	return forEach(a.input, a.addInputRow)
}

// readRun reads the input up to the first row of the following run.
func (a *aggregate) readRun() error {
	a.dropGroups()
	started := a.pending
	if a.depth, a.pending = 0, false; started {
		a.inputColumns.restore(a.x.Frame, a.ahead)
		if err := a.addInputRow(); err != nil {
			return err
		}
	}
	for ; ; started = true {
		if ok, err := a.input.next(); !ok {
			return err
		}
		if err := a.runs.Into(&a.x.State, a.nextRun); err != nil {
			return err
		}
		a.pending = started && !equalRows(a.run, a.nextRun)
		if a.run, a.nextRun = a.nextRun, a.run; a.pending {
			a.inputColumns.save(a.ahead, a.x.Frame)
			return nil
		}
		if err := a.addInputRow(); err != nil {
			return err
		}
	}
}

func (a *aggregate) addInputRow() error {
	if a.sets == nil {
		if err := a.keys.Into(&a.x.State, a.row); err != nil {
			return err
		}
		return a.add(a.row[:len(a.keys)])
	}
	err := a.keys.Into(&a.x.State, a.keyValues)
	for i := 0; i < len(a.sets) && err == nil; i++ {
		err = a.add(a.keyOf(i))
	}
	return err
}

// keyOf returns the current row's key in a grouping set.
func (a *aggregate) keyOf(set int) []types.Value {
	key := a.row[:a.groups.width]
	clear(key)
	for _, i := range a.sets[set] {
		key[i] = a.keyValues[i]
	}
	key[len(a.keys)] = types.NewInt(int64(set))
	return key
}

func (a *aggregate) readBatch() error {
	a.dropGroups()
	last := len(a.waiting) - 1
	b := a.waiting[last]
	a.waiting, a.depth = a.waiting[:last], b.depth
	defer b.rows.release()
	return a.x.each(b.rows, func(row []types.Value) error {
		a.inputColumns.restore(a.x.Frame, row[a.groups.width:])
		return a.add(row[:a.groups.width])
	})
}

// add counts the row in the frame towards the group of key.
func (a *aggregate) add(key []types.Value) error {
	group, hash := a.groups.find(key)
	if group >= 0 {
		return a.accumulate(group)
	}
	if !a.overflow.active() && a.groups.full() && a.depth < maxOverflowDepth {
		a.overflow = newOverflow(&a.x.memory, len(a.row), a.depth)
	}
	if a.overflow.active() {
		copy(a.row, key)
		a.inputColumns.save(a.row[len(key):], a.x.Frame)
		return a.overflow.add(hash, a.row)
	}
	if err := a.carried.Into(&a.x.State, a.carriedRow); err != nil {
		return err
	}
	return a.accumulate(a.addGroup(key, hash))
}

// addEmptyGroup adds a group that exists even without rows.
func (a *aggregate) addEmptyGroup(key []types.Value) {
	clear(a.carriedRow)
	_, hash := a.groups.find(key)
	a.addGroup(key, hash)
}

func (a *aggregate) addGroup(key []types.Value, hash uint64) int {
	for i := range a.calls {
		a.states = append(a.states, a.calls[i].start(a.x))
	}
	a.groups.charge(accumulatorSize * len(a.calls))
	a.carriedValues = a.groups.keep(a.carriedValues, a.carriedRow)
	return a.groups.insert(key, hash)
}

func (a *aggregate) accumulate(group int) error {
	states := a.states[group*len(a.calls):]
	for i := range a.calls {
		call := &a.calls[i]
		args, ok, err := call.arguments(a.x)
		switch {
		case !ok:
		case call.sorter != nil:
			err = call.postpone(a.x, group, args)
		default:
			err = states[i].Add(args)
		}
		if ok && err == nil && call.collects {
			a.groups.charge(types.SizeAll(args))
			err = a.groups.checkLimit()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *aggregate) dropGroups() {
	a.groups.release()
	a.states, a.carriedValues = recycle(a.states), recycle(a.carriedValues)
}

func (a *aggregate) release() {
	a.dropGroups()
	a.overflow.release()
	for _, b := range a.waiting {
		b.rows.release()
	}
	a.waiting, a.depth, a.position, a.pending = nil, 0, -1, false
}
