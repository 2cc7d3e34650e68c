package explain

import (
	"maps"
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/parser"
)

var (
	joinNames  = [...]string{plan.InnerJoin: "Inner", plan.LeftJoin: "Left", plan.RightJoin: "Right", plan.FullJoin: "Full", plan.SemiJoin: "Semi", plan.AntiJoin: "Anti"}
	setOpNames = [...]string{plan.Union: "Union", plan.Intersect: "Intersect", plan.Except: "Except"}
)

func (s *step) is(kind string) { s.kind, s.title = kind, kind }

func (s *step) identify(name, value string) { s.identity = append(s.identity, property{name, value}) }

func (s *step) list(name string, texts []string) {
	if len(texts) > 0 {
		s.details = append(s.details, property{name, texts})
	}
}

func (d *describer) condition(s *step, name string, e plan.Expr) {
	if e != nil {
		s.details = append(s.details, property{name, d.text(e)})
	}
}

// adopt makes the subqueries met so far children of s.
func (d *describer) adopt(s *step) *step {
	s.children, d.pending = append(s.children, d.pending...), nil
	return s
}

func (d *describer) rows(rows plan.Rows) *step {
	s := d.node(rows.Input)
	d.output(s, rows.Exprs...)
	return s
}

func (d *describer) output(s *step, exprs ...plan.Expr) {
	if texts := d.texts(exprs); d.Verbose && len(texts) > 0 {
		s.details = slices.Insert(s.details, 0, property{"Output", texts})
	}
	d.adopt(s)
}

func (d *describer) node(n plan.Node) *step {
	switch n := n.(type) {
	case *plan.Project:
		s := d.node(n.Input)
		d.assign(n.Items)
		return d.adopt(s)
	case *plan.Filter:
		s := d.node(n.Input)
		if slices.ContainsFunc(s.details, func(p property) bool { return p.name == "Filter" }) {
			s = &step{kind: "Result", title: "Result", children: []*step{s}}
		}
		s.node = n
		d.condition(s, "Filter", n.Condition)
		return d.adopt(s)
	case *plan.With:
		return d.with(n)
	case *plan.SetOp:
		return d.setOp(n)
	}
	s := &step{node: n}
	plan.Inputs(n, func(input *plan.Node) { s.children = append(s.children, d.node(*input)) })
	d.describe(s, n)
	// Subqueries count even in the expressions that are not shown.
	plan.Exprs(n, func(e *plan.Expr) {
		if plan.HasSubquery(*e) && !isRecheck(n, e) {
			d.text(*e)
		}
	})
	return d.adopt(s)
}

// isRecheck recognizes the copy of a condition that runs only after a concurrent change.
func isRecheck(n plan.Node, e *plan.Expr) bool {
	switch n := n.(type) {
	case *plan.Update:
		return e == &n.Recheck
	case *plan.Delete:
		return e == &n.Recheck
	case *plan.Merge:
		return e == &n.Recheck
	case *plan.Lock:
		return e == &n.Recheck
	}
	return false
}

func (d *describer) describe(s *step, n plan.Node) {
	switch n := n.(type) {
	case *plan.Scan:
		d.scan(s, n)
	case *plan.Values:
		if s.is("Values Scan"); len(n.Rows) <= 1 {
			s.is("Result")
		}
		if len(n.Rows) == 0 {
			d.condition(s, "One-Time Filter", plan.NewBool(false))
		}
	case *plan.Stream:
		s.is("Copy Input")
	case *plan.FunctionScan:
		s.is("Function Scan")
		for _, f := range n.Functions {
			d.condition(s, "Function Call", f.Expr)
		}
	case *plan.CTEScan:
		if s.is("CTE Scan"); n.Working {
			s.is("WorkTable Scan")
		}
		s.title += " on " + parser.QuoteIdent(n.CTE.Name)
		s.identify("CTE Name", n.CTE.Name)
	case *plan.Join:
		d.join(s, n)
	case *plan.Aggregate:
		d.aggregate(s, n)
	case *plan.Window:
		s.is("WindowAgg")
		for _, c := range n.Calls {
			d.name(c.ID, d.call(c.Call, false, nil, c.Filter)+" OVER (?)")
		}
	case *plan.Sort:
		s.is("Sort")
		s.list("Sort Key", d.sortKeys(n.Keys))
		d.condition(s, "Top Rows", n.Top)
	case *plan.Distinct:
		s.is("Unique")
		s.list("Unique Key", d.texts(n.On))
	case *plan.Limit:
		s.is("Limit")
	case *plan.Lock:
		s.is("LockRows")
	case *plan.Insert:
		d.write(s, "Insert", n.Table)
		d.conflict(s, n.OnConflict)
	case *plan.Update:
		d.write(s, "Update", n.Table)
	case *plan.Delete:
		d.write(s, "Delete", n.Table)
	case *plan.Merge:
		d.write(s, "Merge", n.Table)
	}
}

func (d *describer) scan(s *step, n *plan.Scan) {
	a := n.Access
	switch {
	case a == nil:
		s.is("Seq Scan")
	case a.Index.Method == catalog.GIN:
		s.is("GIN Index Scan")
	case a.IndexOnly:
		s.is("Index Only Scan")
	default:
		s.is("Index Scan")
	}
	if a != nil {
		direction := "Forward"
		if a.Reverse {
			direction = "Backward"
			s.title += " Backward"
		}
		s.title += " using " + parser.QuoteIdent(a.Index.Name)
		s.identify("Scan Direction", direction)
		s.identify("Index Name", a.Index.Name)
	}
	d.table(s, n.Table)
	if n.Alias != "" && n.Alias != n.Table.Name {
		s.title += " " + parser.QuoteIdent(n.Alias)
		s.identify("Alias", n.Alias)
	}
	filter := plan.Conjuncts(n.Filter)
	if a != nil {
		d.condition(s, "Index Cond", plan.Conjoin(a.Conditions))
		filter = slices.DeleteFunc(filter, func(e plan.Expr) bool { return slices.Contains(a.Conditions, e) })
	}
	d.condition(s, "Filter", plan.Conjoin(filter))
}

// table says that a step works on a table.
func (d *describer) table(s *step, t *plan.Table) {
	s.title += " on " + parser.QuoteIdent(t.Name)
	s.identify("Relation Name", t.Name)
	switch {
	case t.System || t.Kind != catalog.KindTable:
	case t.Partition == catalog.Hashed:
		s.details = append(s.details, property{"Partition", "hash"})
		for p := range d.Partitions {
			d.partitions[p] = true
		}
	default:
		s.details = append(s.details, property{"Partition", t.Partition})
		d.partitions[t.Partition] = true
	}
}

// touched returns the partitions of all the tables described.
func (d *describer) touched() []int { return slices.Sorted(maps.Keys(d.partitions)) }

func (d *describer) write(s *step, operation string, t *plan.Table) {
	s.kind, s.title = "ModifyTable", operation
	s.identify("Operation", operation)
	d.table(s, t)
}

func (d *describer) conflict(s *step, c *plan.OnConflict) {
	if c == nil {
		return
	}
	resolution := "UPDATE"
	if c.Set == nil {
		resolution = "NOTHING"
	}
	s.details = append(s.details, property{"Conflict Resolution", resolution})
	var arbiters []string
	for _, ix := range c.Arbiters {
		arbiters = append(arbiters, ix.Name)
	}
	s.list("Conflict Arbiter Indexes", arbiters)
	d.condition(s, "Conflict Filter", c.Where)
}

func (d *describer) join(s *step, n *plan.Join) {
	kind := joinNames[n.Kind]
	if s.is("Nested Loop"); len(n.Keys) > 0 {
		s.is("Hash Join")
	}
	if n.Kind != plan.InnerJoin {
		s.title = strings.TrimSuffix(s.title, " Join") + " " + kind + " Join"
	}
	s.identify("Join Type", kind)
	var keys []string
	for _, key := range n.Keys {
		operator := " = "
		if key.NullsEqual {
			operator = " IS NOT DISTINCT FROM "
		}
		keys = append(keys, "("+d.text(key.Left)+operator+d.text(key.Right)+")")
	}
	if len(keys) == 1 {
		s.details = append(s.details, property{"Hash Cond", keys[0]})
	} else if len(keys) > 1 {
		s.details = append(s.details, property{"Hash Cond", "(" + strings.Join(keys, " AND ") + ")"})
	}
	d.condition(s, "Join Filter", n.On)
}

func (d *describer) aggregate(s *step, n *plan.Aggregate) {
	s.is("Aggregate")
	keys := d.assign(n.Keys)
	if n.Runs != nil {
		s.title = "GroupAggregate"
		s.identify("Strategy", "Sorted")
	} else if len(keys) > 0 {
		s.title = "HashAggregate"
		s.identify("Strategy", "Hashed")
	}
	s.list("Group Key", keys)
	var sets []string
	for _, set := range n.Sets {
		var members []string
		for _, i := range set {
			members = append(members, keys[i])
		}
		sets = append(sets, "("+strings.Join(members, ", ")+")")
	}
	s.list("Grouping Sets", sets)
	d.assign(n.Carried)
	for _, c := range n.Calls {
		d.name(c.ID, d.call(c.Call, c.Distinct, c.Order, c.Filter))
	}
}

func (d *describer) setOp(n *plan.SetOp) *step {
	s := &step{node: n, kind: "SetOp", title: "HashSetOp " + setOpNames[n.Kind]}
	switch {
	case n.Kind == plan.Union && n.All:
		s.is("Append")
	case n.All:
		s.title += " All"
	}
	if s.kind == "SetOp" {
		s.identify("Command", strings.TrimPrefix(s.title, "HashSetOp "))
	}
	for _, branch := range n.Branches {
		s.children = append(s.children, d.rows(branch))
	}
	for i, id := range n.Columns {
		d.name(id, d.text(n.Branches[0].Exprs[i]))
	}
	return s
}

func (d *describer) with(n *plan.With) *step {
	var ctes []*step
	for _, cte := range n.CTEs {
		s := d.rows(cte.Rows)
		if cte.Step != nil {
			s = &step{kind: "Recursive Union", title: "Recursive Union", node: cte.Input, children: []*step{s, d.rows(*cte.Step)}}
		}
		s.label = "CTE " + parser.QuoteIdent(cte.Name)
		ctes = append(ctes, s)
	}
	s := d.node(n.Input)
	s.children = append(ctes, s.children...)
	return s
}
