package catalog

import (
	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/types"
)

// OID identifies an object for its whole life.
type OID = types.OID

// RelationKind says what a relation is. The letters are pg_class.relkind's.
type RelationKind byte

// The kinds of relation.
const (
	KindTable    RelationKind = 'r'
	KindView     RelationKind = 'v'
	KindSequence RelationKind = 'S'
	// KindMaterialized is only ever reported, by ReportedKind.
	KindMaterialized RelationKind = 'm'
)

// String returns the word that messages use.
func (k RelationKind) String() string {
	switch k {
	case KindView:
		return "view"
	case KindSequence:
		return "sequence"
	case KindMaterialized:
		return "materialized view"
	}
	return "table"
}

// Hashed is the Partition of a table that is spread over all partitions.
const Hashed = -1

// DocumentColumn is the column that holds the fields of a document table.
const DocumentColumn = "doc"

// Relation describes a table, view or sequence. Descriptors are immutable once
// a catalog holds them; DDL changes a copy.
type Relation struct {
	OID    OID
	Schema OID
	Name   string
	Kind   RelationKind
	Owner  OID
	// Columns are the live columns, in order. A position here is an "ordinal".
	Columns []Column
	// RowType has a field for each column.
	RowType *types.Type `json:"-"`
	// System relations are built in, and their rows are computed when read.
	System    bool `json:"-"`
	Temporary bool
	// Document tables treat unknown names as fields of their DocumentColumn.
	Document bool

	// Partition owns the rows and index entries, unless it is Hashed.
	Partition int
	// Storage prefixes the keys of the rows. TRUNCATE and rewrites change it.
	Storage     uint64
	Indexes     []Index
	Checks      []Check
	ForeignKeys []ForeignKey

	// View is set for a view, and for the table that is a materialized view.
	View     *View     `json:",omitzero"`
	Sequence *Sequence `json:",omitzero"`

	// Generation changes whenever rows or index entries are stored afresh, without
	// their history. A snapshot from another generation cannot read them.
	Generation uint64 `json:",omitzero"`
	// TypeOID and ArrayOID identify RowType and its array. A sequence has neither.
	TypeOID, ArrayOID OID
	// LastColumn is the highest column number ever used.
	LastColumn int16
	// Unlogged is only reported: such tables are as durable as any other.
	Unlogged bool     `json:",omitzero"`
	OnCommit OnCommit `json:",omitzero"`
	// Unpopulated marks a materialized view that must be refreshed before it is read.
	Unpopulated bool `json:",omitzero"`
	// TriggersDisabled means that writes to this table check no foreign key, from either end.
	TriggersDisabled bool `json:",omitzero"`
	// ReplicaIdentity is pg_class.relreplident, or zero for the default.
	ReplicaIdentity byte `json:",omitzero"`
	// Options are the storage parameters, each as "name=value".
	Options []string `json:",omitzero"`
	ACL     ACL      `json:",omitzero"`
	Comment string   `json:",omitzero"`
}

// OnCommit says what the end of a transaction does to a temporary table.
type OnCommit byte

// The actions; zero preserves the rows.
const (
	OnCommitDeleteRows OnCommit = 'r'
	OnCommitDrop       OnCommit = 'd'
)

// Mentions lists what a stored expression depends on.
type Mentions struct {
	// Columns are those of the expression's own table, by number.
	Columns []int16 `json:",omitzero"`
	// Objects are relations and types that are not built in.
	Objects []OID `json:",omitzero"`
}

// Column describes one column of a relation.
type Column struct {
	// Number is pg_attribute.attnum. It is never reused, and the column's slot
	// in a stored row is Number-1.
	Number  int16
	Name    string
	TypeOID OID
	Type    *types.Type `json:"-"`
	Typmod  int32
	NotNull bool
	// Default and Generated are SQL expressions, or empty.
	Default   string
	Generated string
	Identity  Identity
	// Sequence is the sequence that an identity column draws from.
	Sequence OID
	// Missing is the column's value in rows stored before it was added.
	Missing types.Value `json:"-"`
	// MissingRow is Missing as it is stored; see SetMissing.
	MissingRow []byte `json:",omitzero"`
	// Mentions belongs to Default or Generated, and DefaultOID names that
	// expression in pg_attrdef.
	Mentions   Mentions `json:",omitzero"`
	DefaultOID OID      `json:",omitzero"`
	// Collation is the name that COLLATE gave. All collations order bytewise.
	Collation string `json:",omitzero"`
	// Dimensions is the number of array dimensions declared.
	Dimensions int16  `json:",omitzero"`
	Comment    string `json:",omitzero"`
}

// SetMissing sets the value that the column has in the rows stored before it.
func (c *Column) SetMissing(v types.Value) {
	c.Missing, c.MissingRow = v, nil
	if !v.IsNull() {
		c.MissingRow = codec.AppendRow(nil, []types.Value{v})
	}
}

// Identity is pg_attribute.attidentity; zero for an ordinary column.
type Identity byte

// The kinds of identity column.
const (
	IdentityAlways    Identity = 'a'
	IdentityByDefault Identity = 'd'
)

// Index describes an index, and the constraint that it enforces if any.
type Index struct {
	OID    OID
	Name   string
	Method IndexMethod
	Keys   []IndexKey
	// Include lists further columns, by number, stored with each entry.
	Include []int16
	// Predicate is the SQL condition of a partial index, or empty.
	Predicate        string
	Unique           bool
	NullsNotDistinct bool
	Primary          bool
	// Constraint is set for PRIMARY KEY and UNIQUE, which share the index's name.
	Constraint bool
	Deferral
	// Clustered means that the table's rows are stored under this key, and the
	// index has no entries of its own. A table without such an index has a hidden key.
	Clustered bool
	Storage   uint64

	// ConstraintOID names the constraint in pg_constraint, if Constraint is set.
	ConstraintOID OID `json:",omitzero"`
	// Mentions covers the key expressions and the predicate.
	Mentions          Mentions `json:",omitzero"`
	Options           []string `json:",omitzero"`
	Comment           string   `json:",omitzero"`
	ConstraintComment string   `json:",omitzero"`
}

// IndexMethod is the name of an access method.
type IndexMethod string

// The access methods. Hash indexes are stored as ordered ones.
const (
	BTree IndexMethod = "btree"
	Hash  IndexMethod = "hash"
	GIN   IndexMethod = "gin"
)

// IndexKey is one column or expression of an index.
type IndexKey struct {
	Column     int16  // a column's number, or zero
	Expr       string // SQL, if Column is zero
	Descending bool
	NullsFirst bool
	OpClass    string // empty for the type's default
	Collation  string `json:",omitzero"`
	// Name is what pg_attribute calls this column of the index.
	Name string
}

// Deferral says when a constraint is checked.
type Deferral struct {
	Deferrable        bool
	InitiallyDeferred bool
}

// Check is a CHECK constraint.
type Check struct {
	OID      OID
	Name     string
	Expr     string   // SQL
	NotValid bool     // rows older than the constraint were not checked
	Mentions Mentions `json:",omitzero"`
	Comment  string   `json:",omitzero"`
}

// ForeignKey is a constraint of the referencing table.
type ForeignKey struct {
	OID     OID
	Name    string
	Columns []int16
	// Parent is the referenced table, and ParentIndex its unique index over
	// ParentColumns, which pair with Columns.
	Parent        OID
	ParentIndex   OID
	ParentColumns []int16
	MatchFull     bool
	OnUpdate      Action
	OnDelete      Action
	// DeleteSets narrows ON DELETE SET NULL or SET DEFAULT to some of Columns.
	DeleteSets []int16
	Deferral
	NotValid bool
	Comment  string `json:",omitzero"`
}

// Action is what a foreign key does when the referenced key goes away. The
// letters are pg_constraint's.
type Action byte

// The referential actions.
const (
	NoAction   Action = 'a'
	Restrict   Action = 'r'
	Cascade    Action = 'c'
	SetNull    Action = 'n'
	SetDefault Action = 'd'
)

// View is the definition of a view: its text, and what each name in the text
// meant when the view was made. Renaming a table or a column, adding a column
// or changing search_path therefore leaves the view as it was.
type View struct {
	// SQL is one SELECT.
	SQL string
	// Relations and Types are keyed by the offset of the name in SQL.
	Relations map[int32]ViewRelation
	Types     map[int32]OID
	// Literals holds the values of regclass and regtype literals in the same way.
	Literals map[int32]OID `json:",omitzero"`
	// SecurityInvoker checks privileges as the reader instead of the owner.
	SecurityInvoker bool
	// SecurityBarrier keeps a reader's conditions from seeing the rows that the view hides.
	SecurityBarrier bool `json:",omitzero"`
	// CheckOption is "", "local" or "cascaded".
	CheckOption string
	// Objects are further relations and types that it mentions, as in regclass constants.
	Objects []OID `json:",omitzero"`
}

// ViewRelation is a relation as a view knows it.
type ViewRelation struct {
	OID     OID
	Columns []ViewColumn
}

// ViewColumn is a column, under the name it had when a view was made.
type ViewColumn struct {
	Number int16
	Name   string
	Used   bool // the view depends on it
}

// IsMaterialized reports whether r is a materialized view.
func (r *Relation) IsMaterialized() bool { return r.Kind == KindTable && r.View != nil }

// ReportedKind is Kind as users see it, which sets materialized views apart from tables.
func (r *Relation) ReportedKind() RelationKind {
	if r.IsMaterialized() {
		return KindMaterialized
	}
	return r.Kind
}

// Ordinal returns the position in Columns of the column with a number, or -1.
func (r *Relation) Ordinal(number int16) int {
	for i := range r.Columns {
		if r.Columns[i].Number == number {
			return i
		}
	}
	return -1
}

// OrdinalOf returns the position in Columns of the column with a name, or -1.
func (r *Relation) OrdinalOf(name string) int {
	for i := range r.Columns {
		if r.Columns[i].Name == name {
			return i
		}
	}
	return -1
}

// HasSystemColumn reports whether a name is one that PostgreSQL reserves in a relation such as r.
func (r *Relation) HasSystemColumn(name string) bool {
	switch name {
	case "tableoid", "ctid", "xmin", "xmax", "cmin", "cmax":
		return r.Kind == KindTable
	}
	return false
}

// PrimaryKey returns the index of the primary key, or nil.
func (r *Relation) PrimaryKey() *Index {
	for i := range r.Indexes {
		if r.Indexes[i].Primary {
			return &r.Indexes[i]
		}
	}
	return nil
}

// Index returns the index with an OID, or nil.
func (r *Relation) Index(oid OID) *Index {
	for i := range r.Indexes {
		if r.Indexes[i].OID == oid {
			return &r.Indexes[i]
		}
	}
	return nil
}

// Column returns the column with a number, or nil.
func (r *Relation) Column(number int16) *Column {
	if i := r.Ordinal(number); i >= 0 {
		return &r.Columns[i]
	}
	return nil
}

// Storages returns the ids that prefix the keys of the rows and of the index entries.
func (r *Relation) Storages() []uint64 {
	if r.Storage == 0 {
		return nil
	}
	ids := []uint64{r.Storage}
	for i := range r.Indexes {
		if !r.Indexes[i].Clustered {
			ids = append(ids, r.Indexes[i].Storage)
		}
	}
	return ids
}
