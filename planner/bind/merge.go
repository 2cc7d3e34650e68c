package bind

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

var inMergeWhen = &clause{name: "MERGE WHEN conditions"}

var mergeCommands = map[pg.CmdType]struct {
	command plan.Command
	needs   catalog.Privilege
}{
	pg.CmdType_CMD_INSERT: {plan.CommandInsert, catalog.Insert},
	pg.CmdType_CMD_UPDATE: {plan.CommandUpdate, catalog.Update},
	pg.CmdType_CMD_DELETE: {plan.CommandDelete, catalog.Delete},
}

// merge binds MERGE as a join of the source with the target, which is outer if unmatched rows matter.
func (b *builder) merge(s *pg.MergeStmt) *result {
	defer b.enter()()
	needs := b.checkMerge(s)
	with := b.with(s.WithClause)
	rel := b.relation(s.Relation)
	if rel.ReportedKind() != catalog.KindTable {
		b.failf(s.Relation.Location, sqlerr.FeatureNotSupported, `cannot execute MERGE on relation "%s", which is not a table`, rel.Name)
	}
	t := b.targetFor(rel, s.Relation, needs)
	slots := b.tableSlots(rel, aliasOf(s.Relation))
	scan := &plan.Scan{Table: t.table, Alias: aliasOf(s.Relation), Columns: slotsOf(slots)}
	join := &plan.Join{Right: scan}
	node := &plan.Merge{Input: join, Target: b.targetOf(scan)}
	target := b.leaf(scan, b.rowOf(t, slots, false).source)
	from := b.fromItem(s.SourceRelation, nil)
	both := b.combine(target.sources, from.sources)

	b.level.sources = both
	join.Left, join.On = from.node, b.condition(inJoin, s.JoinCondition)
	node.Recheck = b.condition(inJoin, s.JoinCondition)
	for _, item := range s.MergeWhenClauses {
		when := item.GetMergeWhenClause()
		action := plan.MergeAction{Matched: when.MatchKind == pg.MergeMatchKind_MERGE_WHEN_MATCHED, Command: mergeCommands[when.CommandType].command}
		if b.level.sources = both; !action.Matched {
			join.Kind, b.level.sources = plan.LeftJoin, from.sources
		}
		action.Condition = b.condition(inMergeWhen, when.Condition)
		switch action.Command {
		case plan.CommandUpdate:
			action.Values = b.assignments(t, when.TargetList, slots, nil)
		case plan.CommandInsert:
			action.Values = b.mergeInsert(t, when)
		}
		node.Actions = append(node.Actions, action)
	}
	return b.wrap(with, &result{input: node})
}

// checkMerge refuses what PostgreSQL 15 does, and returns the privileges that the actions need.
func (b *builder) checkMerge(s *pg.MergeStmt) (needs catalog.Privilege) {
	switch {
	case s.WithClause.GetRecursive():
		b.failf(s.WithClause.Location, sqlerr.SyntaxError, "WITH RECURSIVE is not supported for MERGE statement")
	case s.ReturningList != nil:
		b.unsupported(nowhere, "RETURNING in MERGE")
	case b.level.outer != nil:
		b.unsupported(nowhere, "MERGE in a WITH query")
	}
	ended := map[pg.MergeMatchKind]bool{}
	for _, item := range s.MergeWhenClauses {
		when := item.GetMergeWhenClause()
		switch {
		case when.MatchKind == pg.MergeMatchKind_MERGE_WHEN_NOT_MATCHED_BY_SOURCE:
			b.unsupported(nowhere, "WHEN NOT MATCHED BY SOURCE")
		case ended[when.MatchKind]:
			b.failf(nowhere, sqlerr.SyntaxError, "unreachable WHEN clause specified after unconditional WHEN clause")
		}
		ended[when.MatchKind] = when.Condition == nil
		needs |= mergeCommands[when.CommandType].needs
	}
	return cmp.Or(needs, catalog.Select)
}

func (b *builder) mergeInsert(t *target, when *pg.MergeWhenClause) []plan.Expr {
	defer b.within(inValues)()
	ins := b.newInsertion(t, when.TargetList)
	ins.override = when.Override
	values := b.valuesOrDefaults(when.Values)
	ins.expect(len(values))
	node, _ := ins.build(nil, ins.convertRow(values))
	return node.Values
}
