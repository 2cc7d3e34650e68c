package exec

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/types"
)

// systemScan reads a relation whose rows are computed. Its indexes have one
// column, and serve only equality.
type systemScan struct {
	x        *execution
	relation *catalog.Relation
	columns  slots
	filter   eval.Predicate
	// indexed is the ordinal that ranges select on, or -1.
	indexed int
	ranges  []keyRange

	// keys are yet to be looked up, and rows yet to be read.
	keys []types.Value
	rows [][]types.Value
}

func (c *compiler) systemScan(n *plan.Scan) operator {
	s := &systemScan{x: c.x, relation: n.Table.Relation, columns: n.Columns, filter: c.Predicate(n.Filter), indexed: -1}
	if a := n.Access; a != nil {
		s.indexed, s.ranges = s.relation.Ordinal(a.Index.Keys[0].Column), c.keyRanges(a.Ranges)
	}
	return hold(c, s)
}

func (s *systemScan) open() error {
	s.release()
	if s.indexed < 0 {
		s.keys = []types.Value{types.Null}
		return nil
	}
	for i := range s.ranges {
		r := &s.ranges[i]
		switch ok, err := r.evaluate(s.x); {
		case err != nil:
			return err
		case !ok:
		case r.Equal[0].AnyOf:
			s.keys = append(s.keys, alternatives(r.operands[0])...)
		default:
			s.keys = append(s.keys, r.operands[0])
		}
	}
	slices.SortFunc(s.keys, types.Compare)
	s.keys = slices.CompactFunc(s.keys, equalValues)
	return nil
}

func (s *systemScan) next() (ok bool, err error) {
	for err == nil {
		switch {
		case len(s.rows) > 0:
			s.columns.restore(s.x.Frame, s.rows[0])
			s.rows = s.rows[1:]
			if ok, err = s.x.holds(s.filter); ok || err != nil {
				return passed(err)
			}
			err = s.x.tick()
		case len(s.keys) > 0:
			s.rows, err = s.x.session.System.Rows(s.relation, s.indexed, s.keys[0])
			s.keys = s.keys[1:]
		default:
			return false, nil
		}
	}
	return false, err
}

func (s *systemScan) release() { s.keys, s.rows = nil, nil }
