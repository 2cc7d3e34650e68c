package exec

import (
	"context"
	"errors"
	"slices"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Session is what the programs of one connection share. Its settings may change between statements.
type Session struct {
	Tables *table.Session
	System System
	// WorkMem is the bytes of rows that a statement keeps before it spills, and
	// MemoryLimit the bytes at which it fails. Zero is the default of each.
	WorkMem, MemoryLimit int
	// TempDir holds spill files; empty is the system's folder.
	TempDir string
}

// System supplies the rows of system relations and sequences.
type System interface {
	// Rows returns the whole rows whose column, an ordinal, equals key; all rows if column is -1.
	Rows(rel *catalog.Relation, column int, key types.Value) ([][]types.Value, error)
}

// Feed fills in the next row of a plan.Stream, and reports whether there was one.
type Feed func(row []types.Value) (bool, error)

// Options adjust Compile.
type Options struct {
	// Analyze counts and times the rows of each node.
	Analyze bool
}

// Program is a compiled query. It runs one execution at a time, and is valid as
// long as the catalog that it was compiled with.
type Program struct {
	execution
	query  *plan.Query
	root   operator
	output eval.List
	row    []types.Value

	related []table.Use
	ctes    []*cte
	writers []*writer
	holders []holder
	actuals map[plan.Node]*Actual

	running bool
	// result holds the rows of a statement that writes; returned of them have been read.
	result          *spool
	count, returned int
}

// execution is what the operators of a program share.
type execution struct {
	eval.State
	memory
	kv     *txn.Statement
	tables *table.Statement
	feed   Feed
	// serial tells executions apart.
	serial uint64
	ticks  uint32
	// changes counts the rows written.
	changes int64
}

// operator produces the rows of a node.
type operator interface {
	open() error
	next() (bool, error)
}

// passed is the result of next for a row that is ready unless its last step failed.
func passed(err error) (bool, error) { return err == nil, err }

// holder has something to release when an execution ends.
type holder interface{ release() }

// tick belongs in every loop that can run long. It fails once the statement is cancelled.
func (x *execution) tick() error {
	if x.ticks++; x.ticks%64 != 0 {
		return nil
	}
	return x.cancelled()
}

func (x *execution) cancelled() error {
	if x.Env.Ctx.Err() != nil {
		return context.Cause(x.Env.Ctx)
	}
	return nil
}

// holds evaluates a condition, which is true if absent.
func (x *execution) holds(condition eval.Predicate) (bool, error) {
	if condition == nil {
		return true, nil
	}
	return condition(&x.State)
}

// Compile turns a plan into a program.
func (s *Session) Compile(q *plan.Query, schema table.Schema, opts Options) *Program {
	p := &Program{query: q, row: make([]types.Value, len(q.Exprs))}
	p.State = eval.State{Env: s.Tables.Env, Frame: make([]types.Value, max(1, len(q.Columns)))}
	p.session, p.tables = s, s.Tables.Statement(nil)
	if opts.Analyze {
		p.actuals = map[plan.Node]*Actual{}
	}
	c := newCompiler(p, schema)
	p.root = c.node(q.Input, readsOf(q.Exprs...))
	p.output = c.List(q.Exprs)
	if q.Writes {
		p.result = c.spool(len(q.Exprs))
	}
	return p
}

// Related returns the tables that foreign keys add to the query's Uses. They must be locked too.
func (p *Program) Related() []table.Use { return p.related }

// Running reports whether the program has been started and not closed.
func (p *Program) Running() bool { return p.running }

// Start begins an execution. If the query Writes, it runs to its end here, and
// only here can it fail with txn.ErrRestart. Close must follow in any case.
func (p *Program) Start(kv *txn.Statement, params []types.Value) error {
	if p.running {
		p.Close()
	}
	p.running, p.kv, p.count, p.returned = true, kv, 0, 0
	p.serial++
	p.tables.Reset(kv)
	p.Begin(params)
	for _, w := range p.writers {
		w.changed = 0
	}
	if err := p.root.open(); err != nil || !p.query.Writes {
		return err
	}
	return p.complete()
}

// Load is Start for a query that reads a plan.Stream, and so cannot be restarted.
func (p *Program) Load(kv *txn.Statement, feed Feed) error {
	p.Close()
	p.feed = feed
	err := p.Start(kv, nil)
	if errors.Is(err, txn.ErrRestart) {
		return sqlerr.New(sqlerr.SerializationFailure, "could not serialize access due to concurrent update")
	}
	return err
}

func (p *Program) complete() error {
	for {
		ok, err := p.produce()
		if err != nil {
			return err
		}
		if !ok {
			break
		}
		if p.count++; p.query.Output != nil {
			if err := p.result.add(p.row); err != nil {
				return err
			}
		}
	}
	// The plan may have ended without ever starting its With.
	for _, cte := range p.ctes {
		if cte.memo.serial != p.serial {
			cte.begin()
		}
	}
	for _, cte := range slices.Backward(p.ctes) {
		if err := cte.drain(); err != nil {
			return err
		}
	}
	return p.tables.Finish()
}

func (p *Program) produce() (bool, error) {
	if ok, err := p.root.next(); !ok {
		return false, err
	}
	err := p.output.Into(&p.State, p.row)
	return err == nil, err
}

// Next returns the next row of the result, in a slice that the next call reuses.
// It must not be called again after the end or an error.
func (p *Program) Next() (row []types.Value, ok bool, err error) {
	if !p.query.Writes {
		ok, err = p.produce()
		return p.row, ok, err
	}
	if p.returned == p.result.len {
		return nil, false, nil
	}
	p.returned++
	row, err = p.result.get(p.returned - 1)
	return row, err == nil, err
}

// Count returns the number of rows in the command tag of a query that Writes.
func (p *Program) Count() int64 { return int64(p.count) }

// Changes calls visit with each table that the last execution wrote, and the number of rows.
func (p *Program) Changes(visit func(table catalog.OID, rows int64)) {
	for _, w := range p.writers {
		if w.changed > 0 {
			visit(w.oid, w.changed)
		}
	}
}

// Close ends an execution, before its txn.Statement ends. It may be called twice.
func (p *Program) Close() {
	if !p.running {
		return
	}
	for _, h := range p.holders {
		h.release()
	}
	p.resetMemory()
	p.tables.Reset(nil)
	clear(p.Frame)
	clear(p.row)
	p.running, p.kv, p.feed, p.Params = false, nil, nil, nil
}
