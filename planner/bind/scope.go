package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// level is one query of a nest of queries.
type level struct {
	outer *level
	depth int
	// sources are the FROM items in reach of what is being bound; all has every one so far.
	sources, all []*source
	ctes         []*cte
	clause       *clause
	locking      []*pg.LockingClause
	locks        []rowLock

	aggregates []plan.AggregateCall
	groupings  []groupingCall
	windows    windows
	sets       []setCall
	// setUses counts the mentions of sets.
	setUses int
	// recursive is set if FROM has a recursive reference.
	recursive bool
}

// enter starts a query level, and returns the function that ends it.
func (b *builder) enter() (leave func()) {
	outer := b.level
	b.level = &level{outer: outer, clause: inFrom}
	if outer != nil {
		b.level.depth = outer.depth + 1
	}
	return func() { b.level = outer }
}

// within reports whether l is other or is nested in it.
func (l *level) within(other *level) bool {
	for ; l != nil; l = l.outer {
		if l == other {
			return true
		}
	}
	return false
}

// clause is a place where expressions stand, with what it allows.
type clause struct {
	name                      string
	aggregates, windows, sets bool
	// stored expressions may have no subqueries.
	stored bool
}

var (
	inSelect       = &clause{name: "SELECT", aggregates: true, windows: true, sets: true}
	inOrderBy      = &clause{name: "ORDER BY", aggregates: true, windows: true, sets: true}
	inWindow       = &clause{name: "window definitions", aggregates: true, sets: true}
	inHaving       = &clause{name: "HAVING", aggregates: true}
	inGroupBy      = &clause{name: "GROUP BY", sets: true}
	inFrom         = &clause{name: "FROM"}
	inFromFunction = &clause{name: "functions in FROM", sets: true}
	inJoin         = &clause{name: "JOIN/ON"}
	inWhere        = &clause{name: "WHERE"}
	inFilter       = &clause{name: "FILTER"}
	inFrame        = &clause{name: "window frames"}
	inLimit        = &clause{name: "LIMIT"}
	inOffset       = &clause{name: "OFFSET"}
	inValues       = &clause{name: "VALUES"}
	inInsertRow    = &clause{name: "VALUES", sets: true}
	inUpdate       = &clause{name: "UPDATE"}
	inReturning    = &clause{name: "RETURNING"}
	inExecute      = &clause{name: "EXECUTE parameters", stored: true}
	inCopyWhere    = &clause{name: "COPY FROM WHERE conditions", stored: true}
	inDefault      = &clause{name: "DEFAULT expressions", stored: true}
	inCheck        = &clause{name: "check constraints", stored: true}
	inIndex        = &clause{name: "index expressions", stored: true}
	inPredicate    = &clause{name: "index predicates", stored: true}
	inGenerated    = &clause{name: "column generation expressions", stored: true}
	inTransform    = &clause{name: "transform expressions", stored: true}
)

// within makes c the current clause, and returns the function that restores the last.
func (b *builder) within(c *clause) (restore func()) {
	l, last := b.level, b.level.clause
	l.clause = c
	return func() { l.clause = last }
}

// column is a named expression: a column of a FROM item or of a result.
type column struct {
	name string
	expr plan.Expr
	// table and number identify the stored column that it copies, if any.
	table  catalog.OID
	number int16
	// used, if set, tells the view being defined that it depends on the column.
	used *bool
	// written is the entry of the select list that it came from, if any.
	written *pg.Node
	// hidden columns are left out of "*".
	hidden bool
}

func (c column) field() types.Field {
	return types.Field{Name: c.name, Type: c.expr.Type(), Typmod: typmodOf(c.expr)}
}

func exprsOf(columns []column) []plan.Expr {
	exprs := make([]plan.Expr, len(columns))
	for i, c := range columns {
		exprs[i] = c.expr
	}
	return exprs
}

// slotsOf returns the slots of columns that are plain.
func slotsOf(columns []column) []plan.ColumnID {
	ids := make([]plan.ColumnID, len(columns))
	for i, c := range columns {
		ids[i] = c.expr.(*plan.Column).ID
	}
	return ids
}

// source is a FROM item, as names see it.
type source struct {
	name    string // empty for a join without an alias
	columns []column
	// relation is set for a table or view, and aliased if name is not its own.
	relation *catalog.Relation
	aliased  bool
	// slots has the columns of a table by ordinal.
	slots []column
	// doc holds the fields of a document table.
	doc *column
	// scan reads the table, if this is one of FROM or the one to change.
	scan *plan.Scan
	// xmax is set for the row that an INSERT returns.
	xmax plan.Expr
	// joined means that unqualified names find the columns through a join instead.
	joined bool
	// hides has the sources inside a join with an alias.
	hides []*source
	// scalar marks a function whose one column is also its whole row.
	scalar bool
	// barred sources are in reach of a lateral item that may not read them.
	barred bool
	// nullable is the side of the innermost outer join that may null the source.
	nullable *plan.Node
	// onRead, if set, is called whenever the source is read.
	onRead func()
}

// find returns the source's column with a name.
func (b *builder) find(s *source, name string, loc int32) (found *column) {
	for i := range s.columns {
		if s.columns[i].name != name {
			continue
		}
		if found != nil {
			b.failf(loc, sqlerr.AmbiguousColumn, `column reference "%s" is ambiguous`, name)
		}
		found = &s.columns[i]
	}
	return found
}

// read notes that the statement reads a column of s, and returns the column.
func (b *builder) read(s *source, c column, loc int32) column {
	if s.barred {
		b.check(loc, sqlerr.New(sqlerr.InvalidColumnReference, `invalid reference to FROM-clause entry for table "%s"`, s.name).
			WithDetail("A lateral item may read only the tables to the left of an inner or left join."))
	}
	if s.onRead != nil {
		s.onRead()
	}
	if c.used != nil {
		*c.used = true
	}
	return c
}

// star returns the columns that s.* stands for.
func (b *builder) star(s *source, loc int32) []column {
	columns := make([]column, 0, len(s.columns))
	for _, c := range s.columns {
		if !c.hidden {
			columns = append(columns, b.read(s, c, loc))
		}
	}
	return columns
}

// ifPresent returns e as a column of s: NULL where an outer join finds no row of s.
func (b *builder) ifPresent(s *source, l *level, e plan.Expr) plan.Expr {
	if s.nullable == nil {
		return e
	}
	project, ok := (*s.nullable).(*plan.Project)
	if !ok {
		project = &plan.Project{Input: *s.nullable}
		*s.nullable = project
	}
	for _, item := range project.Items {
		if plan.Equal(item.Expr, e) {
			return &plan.Column{Typed: typed(e.Type()), ID: item.ID, Typmod: types.NoTypmod}
		}
	}
	c := b.slotFor(roleInput, "", s.name, e)
	b.slots[c.ID].level = l
	project.Items = append(project.Items, plan.Assignment{ID: c.ID, Expr: e})
	return c
}

// rename applies an alias, if there is one, to s.
func (b *builder) rename(s *source, alias *pg.Alias) {
	if alias == nil {
		return
	}
	s.name, s.aliased = alias.Aliasname, true
	if len(alias.Colnames) > len(s.columns) {
		b.failf(nowhere, sqlerr.InvalidColumnReference, `table "%s" has %d columns available but %d columns specified`,
			s.name, len(s.columns), len(alias.Colnames))
	}
	s.columns = slices.Clone(s.columns)
	for i, name := range names(alias.Colnames) {
		s.columns[i].name = name
	}
}

// combine joins two lists of sources, whose names must differ.
func (b *builder) combine(left, right []*source) []*source {
	for _, r := range right {
		for _, l := range left {
			otherTable := l.relation != nil && r.relation != nil && !l.aliased && !r.aliased && l.relation.OID != r.relation.OID
			if l.name != "" && l.name == r.name && !otherTable {
				b.failf(nowhere, sqlerr.DuplicateAlias, `table name "%s" specified more than once`, r.name)
			}
		}
	}
	return slices.Concat(left, right)
}

// names returns the strings of a list of names; anything else in it is "".
func names(nodes []*pg.Node) []string {
	list := make([]string, len(nodes))
	for i, n := range nodes {
		list[i] = n.GetString_().GetSval()
	}
	return list
}
