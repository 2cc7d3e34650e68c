package catalog

import (
	"maps"
	"slices"
)

// Address names an object or a part of one.
type Address struct {
	Class Class
	// Holder is the top-level object. OID is the same, or that of a part.
	Holder, OID OID
	// Column, unless zero, narrows a relation to a column. It is also set for a default.
	Column int16
}

// Class is the OID of the system table that lists an object.
type Class OID

// The classes.
const (
	ClassType       Class = 1247
	ClassRelation   Class = 1259 // and indexes
	ClassDefault    Class = 2604
	ClassConstraint Class = 2606
	ClassSchema     Class = 2615
	ClassDefaultACL Class = 826
	ClassExtension  Class = 3079
)

// Dependency says that Dependent cannot exist without On.
type Dependency struct {
	Dependent, On Address
	Kind          DependencyKind
}

// DependencyKind is pg_depend.deptype.
type DependencyKind byte

// The kinds of dependency.
const (
	Normal   DependencyKind = 'n' // dropping On needs CASCADE
	Auto     DependencyKind = 'a' // the dependent is dropped with On
	Internal DependencyKind = 'i' // and cannot be dropped without it
)

// AddressOf returns the address of a relation, schema, type, extension or set of default privileges.
func AddressOf(o Object) Address {
	a := Address{Holder: o.ID(), OID: o.ID()}
	switch o.(type) {
	case *Relation:
		a.Class = ClassRelation
	case *Schema:
		a.Class = ClassSchema
	case *Enum:
		a.Class = ClassType
	case *Extension:
		a.Class = ClassExtension
	case *DefaultPrivileges:
		a.Class = ClassDefaultACL
	}
	return a
}

// ColumnAddress returns the address of a column.
func ColumnAddress(relation OID, number int16) Address {
	return Address{Class: ClassRelation, Holder: relation, OID: relation, Column: number}
}

// Dependencies returns all dependencies on objects that are not built in.
func (c *Catalog) Dependencies() []Dependency { return c.dependencyGraph().all }

// Dependents returns the dependencies on a top-level object and on its parts.
func (c *Catalog) Dependents(holder OID) []Dependency { return c.dependencyGraph().byHolder[holder] }

type graph struct {
	catalog  *Catalog
	all      []Dependency
	byHolder map[OID][]Dependency
}

func (c *Catalog) dependencyGraph() *graph {
	c.graphOnce.Do(func() {
		g := &c.graph
		g.catalog, g.byHolder = c, map[OID][]Dependency{}
		for _, o := range c.listings().ordered {
			switch o := o.(type) {
			case *Enum:
				g.addOID(AddressOf(o), o.Schema, Normal)
			case *Extension:
				g.addOID(AddressOf(o), o.Schema, Normal)
			case *DefaultPrivileges:
				g.addOID(AddressOf(o), o.Schema, Auto)
			case *Relation:
				if !o.System {
					g.addRelation(o)
				}
			}
		}
	})
	return &c.graph
}

func (g *graph) add(dependent, on Address, kind DependencyKind) {
	d := Dependency{dependent, on, kind}
	g.all, g.byHolder[on.Holder] = append(g.all, d), append(g.byHolder[on.Holder], d)
}

// addOID adds a dependency on an object or an index, or on the holder of a type.
func (g *graph) addOID(dependent Address, oid OID, kind DependencyKind) {
	if oid < FirstUserOID && oid != PublicSchema {
		return
	}
	if table, index := g.catalog.Index(oid); index != nil {
		g.add(dependent, Address{Class: ClassRelation, Holder: table.OID, OID: oid}, kind)
	} else if o := g.catalog.Object(g.catalog.Holder(oid)); o != nil {
		g.add(dependent, AddressOf(o), kind)
	}
}

func (g *graph) addColumns(dependent Address, relation OID, numbers []int16, kind DependencyKind) {
	for _, number := range numbers {
		g.add(dependent, ColumnAddress(relation, number), kind)
	}
}

func (g *graph) addObjects(dependent Address, oids []OID) {
	for _, oid := range oids {
		g.addOID(dependent, oid, Normal)
	}
}

func (g *graph) addRelation(r *Relation) {
	self := AddressOf(r)
	part := func(class Class, oid OID) Address { return Address{Class: class, Holder: r.OID, OID: oid} }
	g.addOID(self, r.Schema, Normal)
	if r.View != nil {
		g.addView(r)
	}
	if r.Kind == KindView {
		return
	}
	if s := r.Sequence; s != nil && s.Table != 0 {
		kind := Auto
		if s.Identity {
			kind = Internal
		}
		g.add(self, ColumnAddress(s.Table, s.Column), kind)
	}
	for _, c := range r.Columns {
		column := ColumnAddress(r.OID, c.Number)
		g.addOID(column, c.TypeOID, Normal)
		if c.Generated != "" {
			g.addColumns(column, r.OID, c.Mentions.Columns, Normal)
			g.addObjects(column, c.Mentions.Objects)
		} else if c.Default != "" {
			def := Address{Class: ClassDefault, Holder: r.OID, OID: c.DefaultOID, Column: c.Number}
			g.add(def, column, Auto)
			g.addObjects(def, c.Mentions.Objects)
		}
	}
	for i := range r.Indexes {
		index := &r.Indexes[i]
		outer := part(ClassRelation, index.OID)
		if index.Constraint {
			outer = part(ClassConstraint, index.ConstraintOID)
			g.add(part(ClassRelation, index.OID), outer, Internal)
		}
		g.addColumns(outer, r.OID, index.Columns(), Auto)
		g.addObjects(outer, index.Mentions.Objects)
	}
	for _, c := range r.Checks {
		g.addColumns(part(ClassConstraint, c.OID), r.OID, c.Mentions.Columns, Auto)
		g.addObjects(part(ClassConstraint, c.OID), c.Mentions.Objects)
	}
	for _, k := range r.ForeignKeys {
		key := part(ClassConstraint, k.OID)
		g.addColumns(key, r.OID, k.Columns, Auto)
		g.addColumns(key, k.Parent, k.ParentColumns, Normal)
		g.addOID(key, k.ParentIndex, Normal)
	}
}

func (g *graph) addView(r *Relation) {
	self := AddressOf(r)
	for _, offset := range slices.Sorted(maps.Keys(r.View.Relations)) {
		source := r.View.Relations[offset]
		if source.OID < FirstUserOID {
			continue
		}
		g.addOID(self, source.OID, Normal)
		for _, c := range source.Columns {
			if c.Used {
				g.add(self, ColumnAddress(source.OID, c.Number), Normal)
			}
		}
	}
	g.addObjects(self, slices.Sorted(maps.Values(r.View.Types)))
	g.addObjects(self, r.View.Objects)
	for _, c := range r.Columns {
		g.addOID(self, c.TypeOID, Normal)
	}
}

// Columns returns the numbers of all columns that the index reads, in ascending order.
func (i *Index) Columns() []int16 {
	numbers := slices.Concat(i.Include, i.Mentions.Columns)
	for _, key := range i.Keys {
		if key.Column != 0 {
			numbers = append(numbers, key.Column)
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}
