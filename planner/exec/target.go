package exec

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// locker passes on the rows of its input whose stored rows it could lock, with
// the newest versions of those in the frame. It is FOR UPDATE, and the first half
// of UPDATE and DELETE.
type locker struct {
	x       *execution
	input   operator
	targets []target
	recheck eval.Predicate

	// direct is the input, if that is a scan of the only target by ranges. When
	// they come down to one key, taking its lock is all the reading there is to do.
	direct *scan
	key    []byte
	done   bool
}

// target is a compiled plan.LockTarget.
type target struct {
	table   *table.Table
	key     eval.Func
	decoder table.Decoder
	mode    txn.Mode
	wait    txn.WaitPolicy

	// locked is the current row, unless an outer join has none.
	locked txn.Locked
	held   bool
}

var (
	lockModes    = [...]txn.Mode{plan.ForKeyShare: txn.ForKeyShare, plan.ForShare: txn.ForShare, plan.ForNoKeyUpdate: txn.ForNoKeyUpdate, plan.ForUpdate: txn.ForUpdate}
	waitPolicies = [...]txn.WaitPolicy{plan.Block: txn.Wait, plan.SkipLocked: txn.SkipLocked, plan.NoWait: txn.NoWait}
)

func (c *compiler) lock(n *plan.Lock, need columnSet) operator {
	tables := make([]*table.Table, len(n.Targets))
	for i, t := range n.Targets {
		tables[i] = c.x.session.Tables.Open(t.Table, c.schema)
	}
	return c.locker(n.Input, n.Targets, tables, n.Recheck, need)
}

func (c *compiler) locker(input plan.Node, targets []plan.LockTarget, tables []*table.Table, recheck plan.Expr, need columnSet) *locker {
	l := &locker{x: c.x, recheck: c.Predicate(recheck)}
	below := need
	for i, t := range targets {
		decoder := table.NewDecoder(t.Table.Relation, need.only(t.Columns))
		l.targets = append(l.targets, target{table: tables[i], key: c.Expr(t.Key), decoder: decoder, mode: lockModes[t.Strength], wait: waitPolicies[t.Wait]})
		below = below.minus(setOf(t.Columns))
	}
	l.input = c.node(input, below)
	if s, ok := l.input.(*scan); ok && s.whole == nil && len(targets) == 1 && targets[0].Wait == plan.Block {
		l.direct = s
	}
	return hold(c, l)
}

func (l *locker) open() error {
	if l.key, l.done = nil, false; l.direct == nil {
		return l.input.open()
	}
	if err := l.direct.selectRanges(); err != nil {
		return err
	}
	if l.key, _ = l.direct.indexed.Point(); l.key == nil {
		l.direct.readRanges()
	}
	return nil
}

func (l *locker) next() (bool, error) {
	if l.key != nil {
		if ok, err := l.lockDirectly(); l.done || err != nil {
			return ok, err
		}
		l.direct.readRanges()
	}
	for !l.done {
		if ok, err := l.input.next(); !ok {
			return false, err
		}
		if ok, err := l.lockRow(); ok || err != nil {
			return passed(err)
		}
		l.unlock()
	}
	return false, nil
}

// lockDirectly sets done unless the row must be read after all. SERIALIZABLE
// simply moves its snapshot to the locked version. The other levels must not wait
// for, or act on, a row that their snapshot would not select, so they give up at
// any sign of another writer.
func (l *locker) lockDirectly() (ok bool, err error) {
	t, key, wait := &l.targets[0], l.key, txn.SkipLocked
	if l.key = nil; l.x.kv.Txn().Level() == txn.Serializable {
		wait = txn.Wait
	}
	if t.locked, err = t.table.Lock(l.x.tables, key, t.mode, wait, 0); err != nil || t.locked.Skipped {
		return false, err
	}
	if t.held = true; t.locked.Newer && wait == txn.SkipLocked {
		l.unlock()
		return false, nil
	}
	if err := l.x.tables.Refresh(t.locked); err != nil {
		return false, err
	}
	if l.done = true; usable(&t.locked) {
		l.x.Frame[l.direct.key] = types.NewBytes(t.locked.Key)
		l.direct.decoder.Decode(l.x.Frame, t.locked.Value)
		t.decoder.Decode(l.x.Frame, t.locked.Value)
		if ok, err = l.x.holds(l.direct.filter); ok || err != nil {
			return passed(err)
		}
	}
	l.unlock()
	return false, nil
}

// usable reports whether the locked row exists, and is not one that this statement has already changed.
func usable(l *txn.Locked) bool { return l.Found && l.Origin != txn.ThisStatement }

func (l *locker) lockRow() (ok bool, err error) {
	l.release()
	newer := false
	for i := range l.targets {
		t := &l.targets[i]
		if ok, err := t.lock(l.x); !ok {
			return false, err
		}
		newer = newer || t.held && t.locked.Newer
	}
	if !newer {
		return true, nil
	}
	// A subquery of the recheck may also be a join below, and share its slots.
	frame := slices.Clone(l.x.Frame)
	ok, err = l.x.holds(l.recheck)
	if copy(l.x.Frame, frame); !ok || err != nil {
		return false, err
	}
	for i := range l.targets {
		if t := &l.targets[i]; t.held && t.passesOver(l.x) {
			if err := l.x.tables.Refresh(t.locked); err != nil {
				return false, err
			}
		}
	}
	return true, nil
}

// passesOver reports whether a row that others have changed may be dropped
// without moving the snapshot, as the jobs that other workers have done are.
func (t *target) passesOver(x *execution) bool {
	return t.wait == txn.SkipLocked && x.kv.Txn().Level() == txn.Serializable
}

func (t *target) lock(x *execution) (bool, error) {
	key, err := t.key(&x.State)
	if err != nil || key.IsNull() {
		return passed(err)
	}
	var flags txn.ReadFlags
	if t.wait == txn.SkipLocked {
		flags = txn.Untracked
	}
	if t.locked, err = t.table.Lock(x.tables, key.Bytes(), t.mode, t.wait, flags); err != nil || t.locked.Skipped {
		return false, err
	}
	if t.held = true; !t.passesOver(x) {
		if err := x.tables.Refresh(t.locked); err != nil {
			return false, err
		}
	}
	if !usable(&t.locked) {
		return false, nil
	}
	t.decoder.Decode(x.Frame, t.locked.Value)
	return true, nil
}

// unlock gives up the locks of a row that is not wanted after all.
func (l *locker) unlock() {
	for i := range l.targets {
		if t := &l.targets[i]; t.held {
			l.x.kv.Unlock(t.locked)
		}
	}
	l.release()
}

func (l *locker) release() {
	for i := range l.targets {
		l.targets[i].locked, l.targets[i].held = txn.Locked{}, false
	}
}

// stored decodes the whole row of the only target, and returns its key.
func (l *locker) stored(row []types.Value) []byte {
	t := &l.targets[0]
	t.table.Decode(row, t.locked.Value)
	return t.locked.Key
}
