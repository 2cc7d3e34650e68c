package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

func (b *builder) onConflict(t *target, n *pg.OnConflictClause) *plan.OnConflict {
	update := n.Action == pg.OnConflictAction_ONCONFLICT_UPDATE
	if update && n.Infer == nil {
		b.check(n.Location, sqlerr.New(sqlerr.SyntaxError, "ON CONFLICT DO UPDATE requires inference specification or constraint name").
			WithHint("Name the columns of a unique index, as in ON CONFLICT (id)."))
	}
	existing := b.tableSlots(t.table.Relation, aliasOf(t.name))
	current := b.rowOf(t, existing, false).source
	b.level.sources, b.level.all = []*source{current}, append(b.level.all, current)
	c := &plan.OnConflict{Arbiters: b.arbiters(t.table, n.Infer, existing)}
	for _, index := range c.Arbiters {
		if index.Deferrable {
			b.failf(n.Location, sqlerr.ObjectNotInPrerequisiteState, "ON CONFLICT does not support deferrable unique constraints as arbiters")
		}
	}
	if !update {
		return c
	}
	excluded := b.tableSlots(t.table.Relation, "excluded")
	proposed := b.rowOf(t, excluded, false).source
	proposed.name, proposed.aliased, proposed.onRead = "excluded", true, nil
	b.level.sources = append(b.level.sources, proposed)
	c.Existing, c.Excluded = slotsOf(existing), slotsOf(excluded)
	c.Set = b.assignments(t, n.TargetList, existing, nil)
	c.Where = b.condition(inWhere, n.WhereClause)
	return c
}

// arbiters returns the unique indexes that an ON CONFLICT clause means. Its expressions are bound over slots.
func (b *builder) arbiters(table *plan.Table, n *pg.InferClause, slots []column) (found []*plan.Index) {
	matches := func(*plan.Index) bool { return true }
	switch {
	case n == nil:
	case n.Conname != "":
		b.checkArbiterName(table, n)
		matches = func(index *plan.Index) bool { return index.Constraint && index.Name == n.Conname }
	default:
		matches = b.inference(n, slots)
	}
	for _, index := range table.BoundIndexes {
		if index.Unique && matches(index) {
			found = append(found, index)
		}
	}
	if found == nil && n != nil {
		b.failf(nowhere, sqlerr.InvalidColumnReference, "there is no unique or exclusion constraint matching the ON CONFLICT specification")
	}
	return found
}

func (b *builder) checkArbiterName(table *plan.Table, n *pg.InferClause) {
	var withoutIndex []string
	for _, check := range table.Checks {
		withoutIndex = append(withoutIndex, check.Name)
	}
	for _, key := range table.ForeignKeys {
		withoutIndex = append(withoutIndex, key.Name)
	}
	if slices.Contains(withoutIndex, n.Conname) {
		b.failf(n.Location, sqlerr.WrongObjectType, "constraint in ON CONFLICT clause has no associated index")
	}
	if !slices.ContainsFunc(table.BoundIndexes, func(index *plan.Index) bool { return index.Constraint && index.Name == n.Conname }) {
		b.failf(n.Location, sqlerr.UndefinedObject, `constraint "%s" for table "%s" does not exist`, n.Conname, table.Name)
	}
}

// inference returns the test for an index that has the listed keys, and whose predicate the clause's WHERE implies.
func (b *builder) inference(n *pg.InferClause, slots []column) func(*plan.Index) bool {
	inTableFrame := func(e plan.Expr) plan.Expr {
		return plan.Replace(e, func(e plan.Expr) plan.Expr {
			if i := slices.IndexFunc(slots, func(slot column) bool { return slot.expr == e }); i >= 0 {
				return &plan.Column{Typed: typed(e.Type()), ID: plan.TableColumn(i)}
			}
			return nil
		})
	}
	var keys []plan.Expr
	for _, node := range n.IndexElems {
		elem := node.GetIndexElem()
		if elem.Ordering != pg.SortByDir_SORTBY_DEFAULT || elem.NullsOrdering != pg.SortByNulls_SORTBY_NULLS_DEFAULT {
			b.failf(n.Location, sqlerr.InvalidColumnReference, "ASC, DESC and NULLS are not allowed in ON CONFLICT clause")
		}
		key := elem.Expr
		if key == nil {
			key = pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(elem.Name)}, n.Location)
		}
		keys = append(keys, inTableFrame(b.settle(b.exprIn(inIndex, key))))
	}
	stated := inTableFrame(b.condition(inPredicate, n.WhereClause))
	subset := func(part, whole []plan.Expr) bool {
		return !slices.ContainsFunc(part, func(e plan.Expr) bool { return !hasExpr(whole, e) })
	}
	return func(index *plan.Index) bool {
		if !subset(keys, index.Exprs) || !subset(index.Exprs, keys) {
			return false
		}
		return subset(plan.Conjuncts(index.Where), plan.Conjuncts(stated)) || stated != nil && b.Implies != nil && b.Implies(b.Env, stated, index.Where)
	}
}
