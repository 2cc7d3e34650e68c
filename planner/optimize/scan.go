package optimize

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/codec"
)

// optimismPenalty multiplies the rows that a plan expects to read before it can
// stop early, since the rows that pass a filter are seldom evenly spread.
const optimismPenalty = 2

// scanner chooses how to read one table for a goal.
type scanner struct {
	*optimizer
	goal
	scan        *plan.Scan
	constraints []constraint
	// choices are the conditions that are ORs, with the constraints of each arm.
	choices []choice
}

type choice struct {
	source plan.Expr
	arms   [][]constraint
}

// path is one way to read a table.
type path struct {
	// Access has no Index for a scan in stored order.
	plan.Access
	// settled are the conditions that the access makes it needless to test.
	settled []plan.Expr
	// narrowing are the conditions whose selectivity is that of the access.
	narrowing []plan.Expr
	// seeks counts the places in the index where reading starts.
	seeks float64
	// points means that each seek finds at most one row.
	points  bool
	ordered bool
}

func (o *optimizer) scan(n *plan.Scan, g goal) result {
	s := &scanner{optimizer: o, goal: g, scan: n}
	var paths []path
	if len(n.Table.BoundIndexes) > 0 {
		s.gather()
	}
	for _, ix := range n.Table.BoundIndexes {
		if ix.Where == nil || s.implies(s.conditions, s.overScan(ix.Where)) {
			paths = s.appendPaths(paths, ix)
		}
	}
	// A unique key or a stretch of the rows themselves needs no statistics to win.
	for _, clustered := range [...]bool{true, false} {
		for _, p := range paths {
			if p.points && p.seeks == 1 && p.Index.Clustered == clustered {
				return s.build(p, 1, s.cost(p, 1))
			}
		}
	}
	if slices.ContainsFunc(paths, func(p path) bool { return !p.Index.Clustered }) {
		o.Estimate = true
	}
	return s.cheapest(append(paths, path{seeks: 1}))
}

func (s *scanner) gather() {
	for _, e := range s.conditions {
		or, ok := e.(*plan.Or)
		if !ok {
			s.constraints = s.constrain(s.constraints, e)
			continue
		}
		if !repeatable(or) {
			continue
		}
		c := choice{source: e, arms: make([][]constraint, len(or.Args))}
		for i, arm := range or.Args {
			for _, e := range plan.Conjuncts(arm) {
				c.arms[i] = s.constrain(c.arms[i], e)
			}
		}
		if all(c.arms, func(arm []constraint) bool { return len(arm) > 0 }) {
			s.choices = append(s.choices, c)
		}
	}
}

// overScan moves an expression from the table's own frame to the scan's. A column
// that the scan does not read becomes one that no condition mentions.
func (s *scanner) overScan(e plan.Expr) plan.Expr {
	return plan.Replace(s.simplify(e), func(e plan.Expr) plan.Expr {
		column, ok := e.(*plan.Column)
		if !ok {
			return nil
		}
		moved := &plan.Column{Typed: column.Typed, Typmod: column.Typmod}
		if ordinal := int(column.ID - plan.TableColumn(0)); ordinal < len(s.scan.Columns) {
			moved.ID = s.scan.Columns[ordinal]
		}
		return moved
	})
}

func (s *scanner) keysOf(ix *plan.Index) []plan.Expr {
	keys := make([]plan.Expr, len(ix.Keys))
	for i, key := range ix.Keys {
		if key.Column == 0 {
			keys[i] = bare(s.overScan(ix.Exprs[i]))
			continue
		}
		ordinal := s.scan.Table.Ordinal(key.Column)
		keys[i] = &plan.Column{Typed: plan.Typed{T: s.scan.Table.Columns[ordinal].Type}, ID: s.scan.Columns[ordinal]}
	}
	return keys
}

// appendPaths appends the ways in which an index can help.
func (s *scanner) appendPaths(paths []path, ix *plan.Index) []path {
	keys := s.keysOf(ix)
	if ix.Method == catalog.GIN {
		if p, ok := s.invertedPath(ix, keys[0]); ok {
			paths = append(paths, p)
		}
		return paths
	}
	first := len(paths)
	plain := s.rangePath(ix, keys)
	ordered, reverse := s.providesOrder(ix, keys)
	if len(plain.Conditions) > 0 || ordered || ix.Where != nil {
		paths = append(paths, plain)
	}
	for _, c := range s.choices {
		if p, ok := s.choicePath(ix, keys, c); ok {
			paths = append(paths, p)
		}
	}
	for i := first; i < len(paths); i++ {
		p := &paths[i]
		p.ordered, p.Reverse = ordered || p.points && p.seeks == 1 && !p.anyOf() && !ix.Deferrable, reverse
		if ix.Where != nil {
			p.narrowing = append(p.narrowing, plan.Conjuncts(s.overScan(ix.Where))...)
		}
	}
	return paths
}

func (p *path) anyOf() bool {
	return slices.ContainsFunc(p.Ranges[0].Equal, func(e plan.KeyEqual) bool { return e.AnyOf })
}

func (s *scanner) cheapest(paths []path) result {
	tableRows := s.tableRows(s.scan.Table)
	reads := make([]float64, len(paths))
	rows := clampRows(tableRows * s.selectivity(s.conditions))
	for i, p := range paths {
		reads[i] = clampRows(tableRows * estimator{s.optimizer, len(paths) > 1}.conjunction(p.narrowing))
		switch {
		case p.points:
			reads[i] = min(reads[i], p.seeks)
		case len(p.Matches) > 0:
			reads[i] = min(reads[i], clampRows(tableRows*invertedSelectivity))
		}
		rows = min(rows, reads[i])
	}
	var best result
	var bestCost float64
	for i, p := range paths {
		total := s.cost(p, reads[i])
		cost, wanted := total, s.rows
		if reads[i] > rows {
			wanted *= optimismPenalty
		}
		if len(s.order) > 0 && !p.ordered {
			cost += sortCost(rows, s.rows)
		} else {
			cost *= share(wanted, rows)
		}
		if best.Node == nil || cost < bestCost {
			best, bestCost = s.build(p, rows, total), cost
		}
	}
	if union := s.unionOfScans(rows); union != nil {
		if cost := costOf(union); len(s.order) > 0 && cost+sortCost(rows, s.rows) < bestCost || len(s.order) == 0 && cost < costOf(best) {
			return result{Node: union}
		}
	}
	return best
}

// cost is for reading so many rows along a path, and testing them.
func (s *scanner) cost(p path, reads float64) float64 {
	perRow := costRow
	if p.Index != nil && !p.Index.Clustered && !s.scan.Table.System {
		if perRow = costEntry; !covers(p.Index, s.scan) {
			perRow += costFetch
		}
	}
	cost := p.seeks*costSeek + reads*(perRow+conditionCost(s.unsettled(p)))
	if len(p.narrowing) == 0 {
		cost += costWholeTable
	}
	if p.Index == nil && s.PreferIndexes {
		cost += costAvoided
	}
	return cost
}

func (s *scanner) unsettled(p path) []plan.Expr {
	_, rest := partition(s.conditions, func(e plan.Expr) bool { return slices.Contains(p.settled, e) })
	return rest
}

func (s *scanner) build(p path, rows, cost float64) result {
	scan := new(*s.scan)
	scan.Estimate, scan.Filter = plan.Estimate{Rows: rows, Cost: cost}, conjoin(s.unsettled(p))
	if p.Index != nil {
		scan.Access = new(p.Access)
		scan.Access.AnyOrder = len(s.order) == 0 && s.rows == 0 || len(s.order) > 0 && !p.ordered
	}
	return result{scan, p.ordered}
}

// covers reports whether the entries of a secondary index hold all that a scan reads.
func covers(ix *plan.Index, n *plan.Scan) bool {
	if ix.Clustered || ix.Method == catalog.GIN || n.Table.System {
		return false
	}
	keys := ix.Keys
	if clustered := clusteredIndex(n.Table); clustered != nil {
		keys = slices.Concat(keys, clustered.Keys)
	}
	for ordinal, id := range n.Columns {
		column := &n.Table.Columns[ordinal]
		isKey := slices.ContainsFunc(keys, func(k catalog.IndexKey) bool { return k.Column == column.Number })
		if id != 0 && !slices.Contains(ix.Include, column.Number) && (!isKey || !codec.Lossless(column.Type)) {
			return false
		}
	}
	return true
}

func clusteredIndex(t *plan.Table) *plan.Index {
	for _, ix := range t.BoundIndexes {
		if ix.Clustered {
			return ix
		}
	}
	return nil
}
