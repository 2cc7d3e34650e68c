package system

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/sql/catalog"
)

const constraintName = "constraint_catalog, constraint_schema, constraint_name"

// standardConstraintViews are the views of information_schema about constraints.
func standardConstraintViews() []table {
	return []table{{
		name: "table_constraints", keys: "table_name constraint_name", each: tableConstraintRows,
		columns: constraintName + ", " + tableName + `, constraint_type varchar, is_deferrable varchar, initially_deferred varchar,
			enforced varchar=YES, nulls_distinct varchar`,
	}, {
		name: "key_column_usage", keys: "table_name constraint_name", each: keyColumnRows,
		columns: constraintName + ", " + tableName + ", column_name, ordinal_position int4, position_in_unique_constraint int4",
	}, {
		name: "constraint_column_usage", keys: "table_name constraint_name", columns: tableName + ", column_name, " + constraintName,
		each: func(r *Reader, rel *catalog.Relation, out *rowSet) {
			for _, c := range r.constraintsUsing(rel) {
				for _, number := range slices.Sorted(slices.Values(c.Columns)) {
					out.add(r.nameOf(rel, rel.Name, append([]any{rel.Column(number).Name}, r.nameOf(c.Table, c.Name)...)...)...)
				}
			}
		},
	}, {
		name: "constraint_table_usage", keys: "table_name constraint_name", columns: tableName + ", " + constraintName,
		each: func(r *Reader, rel *catalog.Relation, out *rowSet) {
			for _, c := range r.constraintsUsing(rel) {
				if c.Check == nil {
					out.add(r.nameOf(rel, rel.Name, r.nameOf(c.Table, c.Name)...)...)
				}
			}
		},
	}, {
		name: "referential_constraints", keys: "constraint_name", rows: forRelations(referentialRows),
		columns: constraintName + `, unique_constraint_catalog, unique_constraint_schema, unique_constraint_name, match_option varchar,
			update_rule varchar, delete_rule varchar`,
	}, {
		name: "check_constraints", keys: "constraint_name", columns: constraintName + ", check_clause varchar", rows: forRelations(checkRows),
	}}
}

// forRelations is table.each for a view that lacks the name of the relation.
func forRelations(each func(*Reader, *catalog.Relation, *rowSet)) func(*Reader, *rowSet) {
	return func(r *Reader, out *rowSet) {
		for _, rel := range r.snapshot().relations {
			each(r, rel, out)
		}
	}
}

// seesConstraints follows the standard, for which reading a table is not enough.
func (r *Reader) seesConstraints(rel *catalog.Relation) bool {
	return isStored(rel) && !r.isForeignTemporary(rel) && r.held(rel)&^catalog.Select != 0
}

// notNullName is PostgreSQL's name for NOT NULL, which the standard counts as a check.
func notNullName(rel *catalog.Relation, c *catalog.Column) string {
	return fmt.Sprintf("%d_%d_%d_not_null", rel.Schema, rel.OID, c.Number)
}

func tableConstraintRows(r *Reader, rel *catalog.Relation, out *rowSet) {
	if !r.seesConstraints(rel) {
		return
	}
	for _, c := range rel.Constraints() {
		nullsDistinct := when(c.Kind == 'u', c.Index != nil && !c.Index.NullsNotDistinct)
		out.add(r.nameOf(rel, c.Name, r.nameOf(rel, rel.Name, constraintKinds[c.Kind], c.Deferrable, c.InitiallyDeferred, nullsDistinct)...)...)
	}
	for _, c := range rel.Columns {
		if c.NotNull {
			out.add(r.nameOf(rel, notNullName(rel, &c), r.nameOf(rel, rel.Name, "CHECK", false, false, nil)...)...)
		}
	}
}

func keyColumnRows(r *Reader, rel *catalog.Relation, out *rowSet) {
	if r.isForeignTemporary(rel) || r.held(rel)&columnPrivileges == 0 {
		return
	}
	for _, c := range rel.Constraints() {
		for i, number := range choose(c.Check == nil, c.Columns, nil) {
			var position any
			if c.Key != nil {
				_, unique := r.catalog().Index(c.Key.ParentIndex)
				position = slices.Index(unique.KeyColumns(), c.Key.ParentColumns[i]) + 1
			}
			out.add(r.nameOf(rel, c.Name, r.nameOf(rel, rel.Name, rel.Column(number).Name, i+1, position)...)...)
		}
	}
}

// constraintsUsing lists, for the owner of a table, the constraints that use its
// columns. A foreign key uses those that it references.
func (r *Reader) constraintsUsing(rel *catalog.Relation) []catalog.Constraint {
	if !r.owns(rel) {
		return nil
	}
	list := slices.DeleteFunc(rel.Constraints(), func(c catalog.Constraint) bool { return c.Key != nil })
	for _, referrer := range r.catalog().Referrers(rel.OID) {
		list = append(list, catalog.Constraint{Name: referrer.Key.Name, Table: referrer.Table, Columns: referrer.Key.ParentColumns, Key: referrer.Key})
	}
	return list
}

func referentialRows(r *Reader, rel *catalog.Relation, out *rowSet) {
	for _, key := range choose(r.seesConstraints(rel), rel.ForeignKeys, nil) {
		parent, unique := r.catalog().Index(key.ParentIndex)
		target := choose(unique.Constraint, r.nameOf(parent, unique.Name), make([]any, 3))
		out.add(r.nameOf(rel, key.Name, append(target, choose(key.MatchFull, "FULL", "NONE"), actionNames[key.OnUpdate], actionNames[key.OnDelete])...)...)
	}
}

func checkRows(r *Reader, rel *catalog.Relation, out *rowSet) {
	if !isStored(rel) || !r.owns(rel) {
		return
	}
	for _, c := range rel.Constraints() {
		if c.Check != nil {
			out.add(r.nameOf(rel, c.Name, strings.TrimPrefix(r.constraintDefinition(c, false), "CHECK "))...)
		}
	}
	for _, c := range rel.Columns {
		if c.NotNull {
			out.add(r.nameOf(rel, notNullName(rel, &c), c.Name+" IS NOT NULL")...)
		}
	}
}
