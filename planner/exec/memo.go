package exec

import (
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// footprint is what a part of a plan depends on.
type footprint struct {
	reads, defines columnSet
	scans          []*plan.CTEScan
	inner          map[*plan.CTE]bool
	volatile       bool
}

// footprintOf covers a plan and some expressions over its rows.
func footprintOf(n plan.Node, exprs ...plan.Expr) *footprint {
	f := &footprint{inner: map[*plan.CTE]bool{}}
	f.node(n)
	for _, e := range exprs {
		f.root(e)
	}
	return f
}

func (f *footprint) node(n plan.Node) {
	switch n := n.(type) {
	case *plan.CTEScan:
		f.scans = append(f.scans, n)
	case *plan.With:
		for _, cte := range n.CTEs {
			f.inner[cte] = true
		}
	}
	plan.Defines(n, f.defines.add)
	plan.Exprs(n, func(e *plan.Expr) { f.root(*e) })
	plan.Inputs(n, func(input *plan.Node) { f.node(*input) })
}

func (f *footprint) root(e plan.Expr) {
	f.volatile = f.volatile || plan.VolatilityOf(e) == function.Volatile
	f.expr(&e)
}

func (f *footprint) expr(at *plan.Expr) {
	switch e := (*at).(type) {
	case *plan.Column:
		f.reads.add(e.ID)
	case *plan.Let:
		f.defines.add(e.ID)
	case *plan.Subquery:
		f.node(e.Plan)
	}
	plan.Operands(*at, f.expr)
}

// free returns the columns that are read inside and written outside.
func (f *footprint) free() columnSet { return f.reads.minus(f.defines) }

// memo decides whether a part of a plan would give the same rows as last time:
// the execution is the same, and so are the outer columns and CTEs that it reads.
// A volatile part runs again for each outer row only if it reads one.
type memo struct {
	x        *execution
	free     slots
	versions []*uint64
	never    bool

	serial       uint64
	values       []types.Value
	seenVersions []uint64
}

func (c *compiler) memo(f *footprint) *memo {
	m := &memo{x: c.x, free: f.free().list()}
	for _, scan := range f.scans {
		switch cte := c.ctes[scan.CTE]; {
		case f.inner[scan.CTE]:
		case scan.Working:
			m.versions = append(m.versions, &cte.round)
		default:
			m.versions = append(m.versions, &cte.version)
		}
	}
	m.never = f.volatile && len(m.free) > 0
	m.values, m.seenVersions = newRow(len(m.free)), make([]uint64, len(m.versions))
	return m
}

// renew reports whether the part must be run again, and takes it that it will be.
func (m *memo) renew() bool {
	stale := m.never || m.serial != m.x.serial
	m.serial = m.x.serial
	for i, id := range m.free {
		if v := m.x.Frame[id]; stale || !types.Identical(v, m.values[i]) {
			m.values[i], stale = v, true
		}
	}
	for i, version := range m.versions {
		if *version != m.seenVersions[i] {
			m.seenVersions[i], stale = *version, true
		}
	}
	return stale
}
