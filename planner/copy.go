package planner

import (
	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/planner/exec"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Stream returns the next row of a COPY FROM, or nil after the last.
type Stream = func() ([]types.Value, error)

// CopyFrom inserts the rows of the stream that open returns, and counts them. It
// calls open once the statement is known to be allowed.
func (s *Session) CopyFrom(n *pg_query.CopyStmt, access Access, open func([]types.Field) (Stream, error)) (int64, error) {
	var fields []types.Field
	q := &Query{bind: func(b *bind.Binder, _ []*types.Type) (bound *plan.Query, err error) {
		bound, fields, err = b.CopyFrom(n)
		return bound, err
	}}
	run, err := s.start(q, Arguments{}, access, execution{stream: func() (Stream, error) { return open(fields) }})
	if err != nil {
		return 0, err
	}
	defer run.Close()
	return run.Changed(), nil
}

func load(program *exec.Program, stmt *txn.Statement, open func() (Stream, error)) error {
	next, err := open()
	if err != nil {
		return err
	}
	return program.Load(stmt, func(into []types.Value) (bool, error) {
		row, err := next()
		copy(into, row)
		return row != nil && err == nil, err
	})
}
