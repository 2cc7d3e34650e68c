package exec

import (
	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// values produces literal rows.
type values struct {
	x        *execution
	columns  slots
	rows     []eval.List
	position int
}

func (c *compiler) values(n *plan.Values) operator {
	v := &values{x: c.x, columns: n.Columns, rows: make([]eval.List, len(n.Rows))}
	for i, row := range n.Rows {
		v.rows[i] = c.List(row)
	}
	return v
}

func (v *values) open() error {
	v.position = 0
	return nil
}

func (v *values) next() (bool, error) {
	if v.position == len(v.rows) {
		return false, nil
	}
	v.position++
	if err := v.x.assign(v.columns, v.rows[v.position-1]); err != nil {
		return false, err
	}
	return passed(v.x.tick())
}

// assign computes expressions into columns, in order.
func (x *execution) assign(columns slots, exprs eval.List) error {
	for i, f := range exprs {
		v, err := f(&x.State)
		if err != nil {
			return err
		}
		x.Frame[columns[i]] = v
	}
	return nil
}

// stream produces the rows that are fed to the program.
type stream struct {
	x       *execution
	columns slots
	row     []types.Value
}

func (*stream) open() error { return nil }

func (s *stream) next() (bool, error) {
	if ok, err := s.x.feed(s.row); !ok || err != nil {
		return false, err
	}
	s.columns.restore(s.x.Frame, s.row)
	return passed(s.x.tick())
}

// functionScan runs functions side by side.
type functionScan struct {
	x          *execution
	functions  []tableFunction
	ordinality plan.ColumnID
	count      int64
}

// tableFunction has either a site and start, or scalar.
type tableFunction struct {
	plan.TableFunction
	site   *eval.Site
	start  func(*function.Call, []types.Value) (function.Rows, error)
	scalar eval.Func
	// rows is nil once they have ended.
	rows function.Rows
}

func setReturning(e plan.Expr) (*plan.Call, bool) {
	call, ok := e.(*plan.Call)
	return call, ok && call.Func.Rows != nil
}

func (c *compiler) functionScan(n *plan.FunctionScan) operator {
	s := &functionScan{x: c.x, ordinality: n.Ordinality}
	for _, def := range n.Functions {
		f := tableFunction{TableFunction: def}
		if call, ok := setReturning(def.Expr); ok {
			f.site, f.start = c.Site(call), call.Func.Rows
		} else {
			f.scalar = c.Expr(def.Expr)
		}
		s.functions = append(s.functions, f)
	}
	return hold(c, s)
}

func (s *functionScan) open() error {
	s.release()
	s.count = 0
	for i := range s.functions {
		if err := s.functions[i].open(&s.x.State); err != nil {
			return err
		}
	}
	return nil
}

func (f *tableFunction) open(s *eval.State) error {
	if f.scalar != nil {
		v, err := f.scalar(s)
		f.rows = function.RowsOf([]types.Value{v})
		return err
	}
	args, ok, err := f.site.Args(s)
	if ok {
		f.rows, err = f.start(&f.site.Call, args)
	}
	return err
}

func (s *functionScan) next() (bool, error) {
	produced := false
	for i := range s.functions {
		f, v := &s.functions[i], types.Null
		if f.rows != nil {
			switch row, ok, err := f.rows(); {
			case err != nil:
				return false, err
			case ok:
				v, produced = row, true
			default:
				f.rows = nil
			}
		}
		if err := f.store(s.x.Frame, v); err != nil {
			return false, err
		}
	}
	if !produced {
		return false, nil
	}
	s.count++
	s.x.Frame[s.ordinality] = types.NewInt(s.count)
	return passed(s.x.tick())
}

func (f *tableFunction) store(frame []types.Value, v types.Value) error {
	switch columns := slots(f.Columns); {
	case v.IsNull():
		columns.setNull(frame)
	case !f.Unpack:
		frame[columns[0]] = v
	default:
		if err := f.checkShape(v.Row()); err != nil {
			return err
		}
		columns.restore(frame, v.Row().Values)
	}
	return nil
}

// checkShape compares a row with the column definitions that the query gave for it.
func (f *tableFunction) checkShape(row *types.Row) error {
	mismatch := func() *sqlerr.Error {
		return sqlerr.New(sqlerr.DatatypeMismatch, "function return row and query-specified return row do not match")
	}
	if len(row.Values) != len(f.Columns) {
		return mismatch().WithDetail("Returned row contains %d attributes, but query expects %d.", len(row.Values), len(f.Columns))
	}
	want := f.Expr.Type()
	if row.Type == want || row.Type == nil || len(row.Type.Fields) != len(want.Fields) {
		return nil
	}
	for i, field := range want.Fields {
		if got := row.Type.Fields[i].Type; !got.Is(field.Type) && !row.Values[i].IsNull() {
			return mismatch().WithDetail("Returned type %s at ordinal position %d, but query expects %s.", got, i+1, field.Type)
		}
	}
	return nil
}

func (s *functionScan) release() {
	for i := range s.functions {
		s.functions[i].rows = nil
	}
}
