package exec

import (
	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/gin"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// scan reads a stored table.
type scan struct {
	x       *execution
	decoder table.Decoder
	filter  eval.Predicate
	key     plan.ColumnID
	flags   txn.ReadFlags
	// keyFirst says that filter reads key, which otherwise is copied only for the rows that pass.
	keyFirst bool

	// indexed is nil without an Access; whole is nil if indexed always serves.
	indexed, whole *table.Reader
	reader         *table.Reader
	ranges         []keyRange
	class          gin.Class
	matches        []match
}

type match struct {
	operator string
	operand  eval.Func
}

func (c *compiler) scan(n *plan.Scan, need columnSet) operator {
	if n.Table.System || n.Table.Kind == catalog.KindSequence {
		return c.systemScan(n)
	}
	return c.filteredScan(n, need)
}

func (c *compiler) storedScan(n *plan.Scan, need columnSet) operator {
	rel, tables := n.Table.Relation, c.x.session.Tables
	s := &scan{x: c.x, decoder: table.NewDecoder(rel, need.only(n.Columns)), filter: c.Predicate(n.Filter)}
	if need.has(n.Key) {
		s.key, s.keyFirst = n.Key, readsOf(n.Filter).has(n.Key)
	}
	if n.Untracked {
		s.flags |= txn.Untracked
	}
	a := n.Access
	if a == nil || a.Index.Method == catalog.GIN {
		s.whole = tables.NewReader(rel, nil, s.decoder, c.x.Frame)
	}
	if a != nil {
		s.indexed, s.ranges = tables.NewReader(rel, a.Index.Index, s.decoder, c.x.Frame), c.keyRanges(a.Ranges)
		if s.indexed.AnyOrder = a.AnyOrder; a.Reverse {
			s.flags |= txn.Reverse
		}
		for _, m := range a.Matches {
			s.class, _ = gin.ClassFor(a.Index.Exprs[0].Type(), a.Index.Keys[0].OpClass)
			s.matches = append(s.matches, match{m.Operator, c.Expr(m.Operand)})
		}
	}
	return hold(c, s)
}

func (s *scan) open() error {
	if s.whole != nil {
		return s.search()
	}
	err := s.selectRanges()
	if err == nil {
		s.readRanges()
	}
	return err
}

func (s *scan) selectRanges() error {
	s.indexed.Reset()
	for i := range s.ranges {
		if err := s.ranges[i].addTo(s.x, &s.indexed.Ranges); err != nil {
			return err
		}
	}
	return nil
}

func (s *scan) readRanges() {
	s.reader = s.indexed
	s.reader.Open(s.x.tables, s.flags)
}

// search reads what a GIN index narrows the matches down to, or else the whole table.
func (s *scan) search() error {
	s.release()
	query := gin.Query{Op: gin.All}
	for _, m := range s.matches {
		operand, err := m.operand(&s.x.State)
		if err != nil {
			return err
		}
		query = gin.Intersect(query, s.class.Search(m.operator, operand))
	}
	if query.Op == gin.All {
		s.reader = s.whole
		s.reader.OpenAll(s.x.tables, s.flags)
	} else {
		s.reader = s.indexed
		s.reader.Search(s.x.tables, query, s.flags)
	}
	return nil
}

func (s *scan) next() (bool, error) {
	for {
		if err := s.x.tick(); err != nil {
			return false, err
		}
		if ok, err := s.reader.Next(); !ok {
			return false, err
		}
		if s.keyFirst {
			s.x.Frame[s.key] = types.NewBytes(s.reader.Key())
		}
		ok, err := s.x.holds(s.filter)
		if err != nil {
			return false, err
		}
		if ok {
			if s.key != 0 && !s.keyFirst {
				s.x.Frame[s.key] = types.NewBytes(s.reader.Key())
			}
			return true, nil
		}
	}
}

func (s *scan) release() {
	if s.reader != nil {
		s.reader.Close()
		s.reader = nil
	}
}
