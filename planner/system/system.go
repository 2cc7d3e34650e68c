package system

import (
	"slices"
	"sync"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// The ranges of OIDs that are assigned in order of definition.
const (
	firstAssignedRelation OID = 13100
	firstAssignedPart     OID = 14000
)

// System holds the definitions of the system relations, and the rows that the
// sessions of a server share.
type System struct {
	functions *function.Registry
	routines  func() *routines
	tables    map[OID]*table
	relations []*catalog.Relation

	mu     sync.Mutex
	recent []*snapshot // the most recently used first
}

// New returns the system relations of a server with the given functions.
func New(functions *function.Registry) *System {
	s := &System{functions: functions, tables: map[OID]*table{}}
	s.routines = sync.OnceValue(func() *routines { return listRoutines(functions) })
	nextRelation, nextPart := counter(firstAssignedRelation), counter(firstAssignedPart)
	define := func(schema OID, families ...[]table) {
		for _, t := range slices.Concat(families...) {
			if t.oid == 0 {
				t.oid = nextRelation()
			}
			t.describe(schema, nextPart)
			s.tables[t.oid], s.relations = &t, append(s.relations, t.rel)
		}
	}
	define(catalog.PGCatalog, classTables(), constraintTables(), typeTables(), routineTables(), methodTables(), objectTables(),
		extensionTables(), roleTables(), relationViews(), activityViews(), statisticsViews(), timezoneViews(), emptyTables(), emptyViews())
	define(catalog.InformationSchema, standardRelationViews(), standardConstraintViews(), standardAccessViews(), emptyStandardViews())
	define(catalog.PGDocSchema, pgdocViews())
	return s
}

func counter(first OID) func() OID {
	return func() OID {
		first++
		return first - 1
	}
}

// Relations returns the descriptors of the system relations, for the catalog.
func (s *System) Relations() []*catalog.Relation { return s.relations }

// snapshot is what is derived from one catalog for one database.
type snapshot struct {
	catalog     *catalog.Catalog
	database    OID
	relations   []*catalog.Relation
	named       map[string][]*catalog.Relation
	constraints func() map[OID]catalog.Constraint
	rowSets     sync.Map // *table to *rowSet
	bound       sync.Map // *catalog.Relation to *plan.Table
}

func (s *System) snapshotOf(c *catalog.Catalog, database OID) *snapshot {
	const kept = 4
	s.mu.Lock()
	defer s.mu.Unlock()
	var found *snapshot
	if i := slices.IndexFunc(s.recent, func(x *snapshot) bool { return x.catalog == c && x.database == database }); i >= 0 {
		found = s.recent[i]
		s.recent = slices.Delete(s.recent, i, i+1)
	} else {
		found = newSnapshot(c, database)
	}
	s.recent = slices.Insert(s.recent[:min(len(s.recent), kept-1)], 0, found)
	return found
}

func newSnapshot(c *catalog.Catalog, database OID) *snapshot {
	s := &snapshot{catalog: c, database: database, relations: catalog.In[*catalog.Relation](c, database), named: map[string][]*catalog.Relation{}}
	for _, rel := range s.relations {
		s.named[rel.Name] = append(s.named[rel.Name], rel)
	}
	s.constraints = sync.OnceValue(func() map[OID]catalog.Constraint {
		byOID := map[OID]catalog.Constraint{}
		for _, rel := range s.relations {
			for _, c := range rel.Constraints() {
				byOID[c.OID] = c
			}
		}
		return byOID
	})
	return s
}

// Reader reads the system relations for one session. It is also the session's
// types.Names, by which the functions of this package find it.
type Reader struct {
	*System
	session Session
	env     *types.Env
	// HidePlacement leaves partitions out of the options of tables.
	HidePlacement bool

	// These last for one statement.
	current *snapshot
	views   map[*table]*rowSet
}

// NewReader returns the reader of a session, and makes it env.Names.
func (s *System) NewReader(session Session, env *types.Env) *Reader {
	r := &Reader{System: s, session: session, env: env}
	env.Names = r
	return r
}

// Reset forgets what the last statement read.
func (r *Reader) Reset() { r.current, r.views = nil, nil }

func (r *Reader) catalog() *catalog.Resolver { return r.session.Resolver() }

func (r *Reader) user() OID { return r.catalog().Scope.User }

func (r *Reader) snapshot() *snapshot {
	if c := r.catalog(); r.current == nil || r.current.catalog != c.Catalog {
		r.current, r.views = r.snapshotOf(c.Catalog, c.Scope.Database), nil
	}
	return r.current
}

// Rows returns the rows of a system relation in which the column with an ordinal
// equals key, or all its rows if that ordinal is negative. They must not be changed.
func (r *Reader) Rows(rel *catalog.Relation, column int, key types.Value) ([][]types.Value, error) {
	t := r.tables[rel.OID]
	if column >= 0 && key.IsNull() {
		return nil, nil
	}
	if column >= 0 && t.isView() && t.each != nil && rel.Indexes[0].Keys[0].Column == rel.Columns[column].Number {
		set := r.compute(t, r.snapshot().named[key.Text()])
		return set.rows, set.err
	}
	set := r.whole(t)
	rows := set.rows
	if column >= 0 {
		rows = set.where(column, key)
	}
	if t.refresh != nil {
		rows = mapped(rows, func(row []types.Value) []types.Value { return t.refresh(r, row) })
	}
	return rows, set.err
}

// whole returns all the rows of a table, computing them if need be.
func (r *Reader) whole(t *table) *rowSet {
	s := r.snapshot()
	if !t.isView() {
		set, ok := s.rowSets.Load(t)
		if !ok {
			set, _ = s.rowSets.LoadOrStore(t, r.compute(t, s.relations))
		}
		return set.(*rowSet)
	}
	if r.views == nil {
		r.views = map[*table]*rowSet{}
	}
	if r.views[t] == nil {
		r.views[t] = r.compute(t, s.relations)
	}
	return r.views[t]
}

func (r *Reader) compute(t *table, relations []*catalog.Relation) *rowSet {
	out := &rowSet{table: t}
	if t.rows != nil {
		t.rows(r, out)
	}
	if t.each != nil {
		for _, rel := range relations {
			t.each(r, rel, out)
		}
	}
	return out
}

// binder returns a binder for stored text. That text has its names qualified, and
// reading it takes no privilege.
func (r *Reader) binder() *bind.Binder {
	scope := r.catalog().Scope
	scope.User = catalog.PostgresRole
	return &bind.Binder{Catalog: r.catalog().Resolver(scope), Functions: r.functions, Env: r.env}
}

// bound returns a table with its expressions bound, or nil if that fails.
func (r *Reader) bound(rel *catalog.Relation) *plan.Table {
	s := r.snapshot()
	if t, ok := s.bound.Load(rel); ok {
		return t.(*plan.Table)
	}
	t, err := r.binder().Table(rel)
	if err != nil {
		return nil
	}
	s.bound.Store(rel, t)
	return t
}

// local returns the object with an OID if the current database sees it.
func local[T catalog.Object](r *Reader, oid OID) (found T) {
	c := r.catalog()
	if o, ok := c.Object(oid).(T); ok && slices.Contains([]OID{0, c.Scope.Database}, c.DatabaseOf(o)) {
		return o
	}
	return found
}

// all returns the objects of one kind that the current database sees.
func all[T catalog.Object](r *Reader) []T {
	return catalog.In[T](r.catalog().Catalog, r.catalog().Scope.Database)
}

// class returns the relation with an OID, or an index and its table.
func (r *Reader) class(oid OID) (*catalog.Relation, *catalog.Index) {
	rel := local[*catalog.Relation](r, r.catalog().Holder(oid))
	if rel == nil || rel.OID == oid {
		return rel, nil
	}
	if index := rel.Index(oid); index != nil {
		return rel, index
	}
	return nil, nil
}

// typ returns the type with an OID, or nil.
func (r *Reader) typ(oid OID) *types.Type {
	if t := types.ByOID(oid); t != nil || local[catalog.Object](r, r.catalog().Holder(oid)) == nil {
		return t
	}
	return r.catalog().Type(oid)
}

// kindOf returns pg_class.relkind. To the planner every system relation is a table.
func kindOf(rel *catalog.Relation) catalog.RelationKind {
	return choose(rel.System && rel.OID >= firstViewOID, catalog.KindView, rel.ReportedKind())
}

// isStored reports whether a relation is a table with rows on a partition.
func isStored(rel *catalog.Relation) bool { return rel.Kind == catalog.KindTable && !rel.System }

// indexesOf leaves out those of system relations, which only guide the planner.
func indexesOf(rel *catalog.Relation) []catalog.Index { return choose(rel.System, nil, rel.Indexes) }
