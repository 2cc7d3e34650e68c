package catalog

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"sync"

	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Catalog is an immutable snapshot of all objects. Lookups return nil for what
// does not exist, and callers must not change the slices they get.
type Catalog struct {
	epoch   txn.Timestamp
	objects map[OID]entry
	names   map[name]OID
	// holders gives the object whose row describes an index, a row type or an array type.
	holders map[OID]OID

	once    sync.Once
	indexed listings

	graphOnce sync.Once
	graph     graph
}

type entry struct {
	Object
	row []byte // nil for built-in objects
}

// listings are what only some users of a snapshot need.
type listings struct {
	ordered   []Object
	referrers map[OID][]Referrer
	storages  map[uint64]*Relation
	settings  []*Settings
}

// Referrer is a foreign key with the table that has it.
type Referrer struct {
	Table *Relation
	Key   *ForeignKey
}

// Epoch returns the catalog epoch whose commits the snapshot holds. Snapshots
// with uncommitted changes share it, so compare the pointers to detect DDL.
func (c *Catalog) Epoch() txn.Timestamp { return c.epoch }

// Object returns the top-level object with an OID.
func (c *Catalog) Object(oid OID) Object { return c.objects[oid].Object }

func find[T Object](c *Catalog, oid OID) T {
	o, _ := c.objects[oid].Object.(T)
	return o
}

// Relation returns a table, view or sequence.
func (c *Catalog) Relation(oid OID) *Relation { return find[*Relation](c, oid) }

// Schema returns a schema.
func (c *Catalog) Schema(oid OID) *Schema { return find[*Schema](c, oid) }

// Database returns a database.
func (c *Catalog) Database(oid OID) *Database { return find[*Database](c, oid) }

// Role returns a role.
func (c *Catalog) Role(oid OID) *Role { return find[*Role](c, oid) }

// Enum returns an enumerated type.
func (c *Catalog) Enum(oid OID) *Enum { return find[*Enum](c, oid) }

// Index returns an index and its table.
func (c *Catalog) Index(oid OID) (*Relation, *Index) {
	if r := c.Relation(c.holders[oid]); r != nil {
		if index := r.Index(oid); index != nil {
			return r, index
		}
	}
	return nil, nil
}

// Holder returns the OID of the object that an index, a row type or an array
// type is part of. Any other OID is its own holder.
func (c *Catalog) Holder(oid OID) OID { return cmp.Or(c.holders[oid], oid) }

// Type returns a type of any kind, built-in ones included.
func (c *Catalog) Type(oid OID) *types.Type {
	t := types.ByOID(oid)
	if t != nil {
		return t
	}
	switch o := c.Object(c.Holder(oid)).(type) {
	case *Enum:
		t = o.Type
	case *Relation:
		t = o.RowType
	}
	for t != nil && t.OID != oid {
		t = t.Array
	}
	return t
}

// SchemaName returns the name of a schema, or "". Zero is pg_catalog, as in types.Type.
func (c *Catalog) SchemaName(oid OID) string {
	if s := c.Schema(cmp.Or(oid, PGCatalog)); s != nil {
		return s.Name
	}
	return ""
}

// DatabaseNamed returns the database with a name.
func (c *Catalog) DatabaseNamed(text string) *Database {
	return c.Database(c.names[name{spaceDatabase, 0, text}])
}

// RoleNamed returns the role with a name.
func (c *Catalog) RoleNamed(text string) *Role { return c.Role(c.names[name{spaceRole, 0, text}]) }

// SchemaNamed returns the schema of a database with a name.
func (c *Catalog) SchemaNamed(database OID, text string) *Schema {
	return c.Schema(cmp.Or(c.names[name{spaceSchema, database, text}], c.names[name{spaceSchema, 0, text}]))
}

// ExtensionNamed returns the extension of a database with a name.
func (c *Catalog) ExtensionNamed(database OID, text string) *Extension {
	return find[*Extension](c, cmp.Or(c.names[name{spaceExtension, database, text}], c.names[name{spaceExtension, 0, text}]))
}

// ClassNamed returns the OID of the relation or index in a schema with a name, or zero.
func (c *Catalog) ClassNamed(schema OID, text string) OID {
	return c.names[name{spaceRelation, schema, text}]
}

// TypeNamed returns the type in a schema with a name as in pg_type.
func (c *Catalog) TypeNamed(schema OID, text string) *types.Type {
	if schema == PGCatalog {
		if t := types.ByName(text); t != nil {
			return t
		}
	}
	if oid := c.names[name{spaceType, schema, text}]; oid != 0 {
		return c.Type(oid)
	}
	if len(text) > 1 && text[0] == '_' {
		if elem := c.Type(c.names[name{spaceType, schema, text[1:]}]); elem != nil {
			return elem.Array
		}
	}
	return nil
}

// DatabaseOf returns the database that an object is in; zero if it belongs to all.
func (c *Catalog) DatabaseOf(o Object) OID {
	switch o := o.(type) {
	case *Schema:
		return o.Database
	case *Extension:
		return o.Database
	case *DefaultPrivileges:
		return o.Database
	case *Relation, *Enum:
		if s := c.Schema(o.key().parent); s != nil {
			return s.Database
		}
	}
	return 0
}

// All returns the objects of one kind in all databases, in the order of their OIDs.
func All[T Object](c *Catalog) []T {
	var all []T
	for _, o := range c.listings().ordered {
		if t, ok := o.(T); ok {
			all = append(all, t)
		}
	}
	return all
}

// Each is All in no order, which is cheaper on a snapshot that is used only once.
func Each[T Object](c *Catalog) iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, e := range c.objects {
			if t, ok := e.Object.(T); ok && !yield(t) {
				return
			}
		}
	}
}

// In is All for what one database sees: its own objects and those common to all.
func In[T Object](c *Catalog, database OID) []T {
	return slices.DeleteFunc(All[T](c), func(o T) bool {
		in := c.DatabaseOf(o)
		return in != 0 && in != database
	})
}

// Referrers returns the foreign keys that reference a table, oldest first.
func (c *Catalog) Referrers(table OID) []Referrer { return c.listings().referrers[table] }

// ByStorage returns the relation whose keys have a storage id, and the index
// if the keys are its entries.
func (c *Catalog) ByStorage(storage uint64) (*Relation, *Index) {
	r := c.listings().storages[storage]
	if r != nil && r.Storage != storage {
		return r, &r.Indexes[slices.IndexFunc(r.Indexes, func(i Index) bool { return i.Storage == storage })]
	}
	return r, nil
}

// SessionSettings returns the defaults of a role in a database. Later ones take precedence.
func (c *Catalog) SessionSettings(database, role OID) []Setting {
	var values []Setting
	for _, scope := range [][2]OID{{0, 0}, {database, 0}, {0, role}, {database, role}} {
		if s := c.Settings(scope[0], scope[1]); s != nil {
			values = append(values, s.Values...)
		}
	}
	return values
}

// Settings returns the defaults given for exactly this database and role.
func (c *Catalog) Settings(database, role OID) *Settings {
	for _, s := range c.listings().settings {
		if s.Database == database && s.Role == role {
			return s
		}
	}
	return nil
}

func (c *Catalog) listings() *listings {
	c.once.Do(func() {
		l := &c.indexed
		l.referrers, l.storages = map[OID][]Referrer{}, map[uint64]*Relation{}
		for _, oid := range slices.Sorted(maps.Keys(c.objects)) {
			o := c.Object(oid)
			l.ordered = append(l.ordered, o)
			switch o := o.(type) {
			case *Settings:
				l.settings = append(l.settings, o)
			case *Relation:
				for i := range o.ForeignKeys {
					key := &o.ForeignKeys[i]
					l.referrers[key.Parent] = append(l.referrers[key.Parent], Referrer{o, key})
				}
				for _, storage := range o.Storages() {
					l.storages[storage] = o
				}
			}
		}
		for _, referrers := range l.referrers {
			slices.SortFunc(referrers, func(a, b Referrer) int { return cmp.Compare(a.Key.OID, b.Key.OID) })
		}
	})
	return &c.indexed
}
