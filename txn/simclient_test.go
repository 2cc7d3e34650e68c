package txn

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
)

// client is a task of the simulation.
type client struct {
	*life
	name    string
	ctx     context.Context
	rng     *rand.Rand
	session *Session
}

// observe changes the history, unless the power has gone.
func (l *life) observe(change func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.over.Load() {
		change()
	}
}

// begin enters an attempt into the history. Only one task runs in a tick, so that names it.
func (l *life) begin() *attempt {
	a := new(attempt)
	l.observe(func() {
		*a = attempt{id: int(l.tick), began: l.tick, active: true, outcome: aborted}
		l.history = append(l.history, a)
	})
	return a
}

func (l *life) attemptOf(gid string) *attempt {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.history[slices.IndexFunc(l.history, func(a *attempt) bool { return a.name() == gid })]
}

// try records the outcome of a call that ends with one outcome if it succeeds, and another if it is refused.
func (l *life) try(a *attempt, success, refusal outcome, call func() error) error {
	l.observe(func() { a.outcome, a.active = unknown, true })
	err := call()
	l.observe(func() {
		switch {
		case err == nil:
			a.outcome, a.active, a.ended = success, false, l.tick
		case !isUnknown(err):
			a.outcome = refusal
		}
	})
	l.expect(err)
	return err
}

// expect fails the run on an error that has no cause.
func (l *life) expect(err error) {
	_, conflict := errors.AsType[*ConflictError](err)
	_, deadlock := errors.AsType[*DeadlockError](err)
	if err != nil && !conflict && !deadlock && !errors.Is(err, ErrTooLarge) && !l.over.Load() && !l.syncsFail.Load() && !l.diskFull.Load() {
		l.fail("unexpected error: %w", err)
	}
}

func (c *client) collect() {
	for !c.over.Load() {
		if c.yield(c.name, "idle"); c.rng.IntN(8) == 0 {
			c.expect(c.db.Collect(c.ctx))
		}
	}
}

func (c *client) transaction() {
	c.yield(c.name, "begin")
	a := c.begin()
	level := pick(c.rng, Serializable, Serializable, Serializable, Serializable, RepeatableRead, ReadCommitted)
	tx := c.session.Begin(level)
	defer tx.Rollback()
	readOnly := level != ReadCommitted && c.rng.IntN(6) == 0
	_ = tx.SetReadOnly(readOnly)

	if c.rng.IntN(2) == 0 {
		tx.Speculate() // an attempt's reads count only once it commits
	}

	ops, err := c.statements(tx, a.id, readOnly)
	if err != nil {
		if c.expect(err); readOnly && !c.over.Load() {
			c.fail("a read-only transaction failed: %w", err)
		}
		return
	}
	// A marker beside one of its writes will tell whether the transaction committed.
	marker := -1
	if i := slices.IndexFunc(ops, func(o op) bool { return o.kind == opWrite }); i >= 0 {
		marker = ops[i].partition
		if err := tx.Statement().Insert(marker, []byte(a.name()), nil); err != nil {
			c.expect(err)
			return
		}
	}
	c.observe(func() { a.ops, a.marked = ops, marker >= 0 })
	c.yield(c.name, "commit")
	switch n := c.rng.IntN(12); {
	case n == 0:
	case n == 1 && marker >= 0:
		if c.try(a, prepared, aborted, func() error { return tx.Prepare(c.ctx, a.name(), nil) }) == nil {
			c.resolve(a)
		}
	default:
		_ = c.try(a, committed, aborted, func() error { return tx.Commit(c.ctx) })
	}
}

// variety is mostly zero in a run about a hot row, whose transactions are mostly one write.
func (c *client) variety() int {
	if c.hotRow && c.rng.IntN(3) > 0 {
		return 0
	}
	return 1
}

func (c *client) resolve(a *attempt) {
	c.yield(c.name, "resolve")
	if c.rng.IntN(4) == 0 {
		_ = c.try(a, aborted, prepared, func() error { return c.db.RollbackPrepared(c.ctx, a.name()) })
	} else {
		_ = c.try(a, committed, prepared, func() error { return c.db.CommitPrepared(c.ctx, a.name()) })
	}
}

// statements runs random statements. Below SERIALIZABLE a transaction that writes reads only under
// locks, which makes it serializable too.
func (c *client) statements(tx *Txn, id int, readOnly bool) (ops []op, _ error) {
	var savepoint *Savepoint
	for i := range 1 + c.rng.IntN(4)*c.variety() {
		if i > 0 {
			c.yield(c.name, "statement")
		}
		serializable := tx.Level() == Serializable
		reads, writes := readOnly || serializable && c.rng.IntN(2) == 0, 0
		if !readOnly && (!reads || c.rng.IntN(3) == 0) {
			writes = 1 + c.rng.IntN(2)*c.variety()
		}
		if serializable && savepoint == nil && c.rng.IntN(10) == 0 {
			savepoint, ops = new(tx.Savepoint()), append(ops, op{kind: opSavepoint})
		}
		s, seed := tx.Statement(), c.rng.Uint64()
		done, err := c.statement(s, seed, id*10+i+1, reads, writes)
		for errors.Is(err, ErrRestart) {
			s.Restart()
			done, err = c.statement(s, seed, id*10+i+1, reads, writes)
		}
		if s.Close(); err != nil {
			return nil, err
		}
		if ops = append(ops, done...); savepoint != nil && c.rng.IntN(3) == 0 {
			tx.RollbackTo(*savepoint)
			ops = append(ops, op{kind: opRollback})
		}
	}
	return ops, nil
}

func (c *client) statement(s *Statement, seed uint64, value int, reads bool, writes int) (ops []op, err error) {
	rng := rand.New(rand.NewPCG(seed, 0))
	if reads {
		o := op{kind: opGet, partition: rng.IntN(simPartitions), key: rng.IntN(simKeys)}
		if rng.IntN(2) == 0 {
			o.kind, o.end, o.limit, o.reverse = opScan, o.key+1+rng.IntN(simKeys-o.key), pick(rng, 1, 2, simKeys), rng.IntN(2) == 0
		}
		if err := o.read(c.ctx, s); err != nil {
			return nil, err
		}
		ops = append(ops, o)
	}
	for i := range writes {
		o := op{kind: opGet, partition: rng.IntN(simPartitions), key: rng.IntN(simKeys)}
		mode := pick(rng, ForUpdate, ForUpdate, ForUpdate, ForNoKeyUpdate, ForNoKeyUpdate, ForNoKeyUpdate, ForShare, ForKeyShare)
		if c.hotRow && i == 0 && rng.IntN(4) > 0 {
			o.partition, o.key, mode = 0, 0, ForNoKeyUpdate
		}
		if mode == ForKeyShare && s.Txn().Level() != Serializable {
			mode = ForShare
		}
		l, err := s.Lock(c.ctx, o.partition, simKey(o.key), mode, Wait, 0)
		if s.txn.speculation.ahead != 0 {
			c.observe(func() { c.seen["speculation"]++ })
		}
		if err == nil && l.Newer {
			err = s.Refresh(c.ctx, l)
		}
		if err != nil {
			return nil, err
		}
		o.value = simValue(l.Entry)
		switch ops = append(ops, o); {
		case mode < ForNoKeyUpdate:
			if rng.IntN(2) == 0 && s.Txn().Level() == Serializable {
				s.Unlock(l)
			}
			continue
		case rng.IntN(3) == 0:
			o.value, err = 0, s.Delete(o.partition, l.Key)
		case l.Found:
			o.value, err = value, s.Put(o.partition, l.Key, strconv.AppendInt(nil, int64(value), 10))
		default:
			o.value, err = value, s.Insert(o.partition, l.Key, strconv.AppendInt(nil, int64(value), 10))
		}
		if err != nil {
			return nil, err
		}
		o.kind = opWrite
		ops = append(ops, o)
	}
	return ops, nil
}

func simKey(key int) []byte { return []byte{'k', '0' + byte(key)} }

func simValue(e Entry) int {
	n, _ := strconv.Atoi(string(e.Value))
	return n
}

// read runs a get or a scan, and fills in what it saw.
func (o *op) read(ctx context.Context, s *Statement) error {
	if o.kind == opGet {
		e, err := s.Get(ctx, o.partition, simKey(o.key), 0)
		o.value = simValue(e)
		return err
	}
	var flags ReadFlags
	if o.reverse {
		flags = Reverse
	}
	it := s.Scan(ctx, o.partition, Span{Start: simKey(o.key), End: simKey(o.end)}, flags)
	defer it.Close()
	for len(o.rows) < o.limit && it.Next() {
		o.rows = append(o.rows, [2]int{int(it.Key()[1] - '0'), simValue(it.Entry())})
	}
	return it.Err()
}

// audit reads the whole store into the history, and holds the attempts' outcomes against what it finds.
func (l *life) audit() {
	l.tick++
	a, markers := l.begin(), map[string]bool{}
	err := l.db.Run(l.ctx, func(s *Statement) error {
		for p := range simPartitions {
			o := op{kind: opScan, partition: p, end: simKeys, limit: simKeys}
			err := o.read(l.ctx, s)
			it := s.Scan(l.ctx, p, PrefixSpan([]byte("t")), 0)
			for it.Next() {
				markers[string(it.Key())] = true
			}
			if a.ops = append(a.ops, o); err != nil || it.Err() != nil {
				return errors.Join(err, it.Err())
			}
		}
		return nil
	})
	if err != nil {
		l.fail("audit: %w", err)
	}
	a.outcome, a.active, a.ended = committed, false, l.tick
	l.logf("audit: %v", a)

	found := map[string]outcome{}
	for _, p := range l.db.Prepared() {
		found[p.GID] = prepared
	}
	for _, a := range l.history {
		if markers[a.name()] {
			if found[a.name()] == prepared {
				l.fail("%s is both committed and prepared", a.name())
			}
			found[a.name()] = committed
		}
		switch {
		case !a.marked:
		case a.outcome == unknown:
			a.outcome = found[a.name()]
			l.seen[fmt.Sprint("unknown and ", a.outcome)]++
		case a.outcome != found[a.name()]:
			l.fail("%s was reported %v, and is found %v", a.name(), a.outcome, found[a.name()])
		}
	}
}

// settle commits what is still prepared, and checks that nothing is left over.
func (l *life) settle() {
	for _, p := range l.db.Prepared() {
		l.tick++
		_ = l.try(l.attemptOf(p.GID), committed, prepared, func() error { return l.db.CommitPrepared(l.ctx, p.GID) })
	}
	l.expect(l.db.Collect(l.ctx))
	l.audit()
	if locks, prepared := l.db.Locks(), l.db.Prepared(); len(locks)+len(prepared) > 0 {
		l.fail("left over: %+v %+v", locks, prepared)
	}
	l.end(nil)
}
