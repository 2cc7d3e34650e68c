package catalog

import (
	"fmt"
	"maps"
	"slices"

	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// NewStatic returns a catalog of a new store's objects and of more, which it
// takes over. It has no store behind it, and suits tests of what reads catalogs.
func NewStatic(more ...Object) (*Catalog, error) {
	return newBuiltin(append(initialObjects(), more...))
}

func newBuiltin(more []Object) (*Catalog, error) {
	var entries []entry
	for _, o := range append(builtinObjects(), more...) {
		entries = append(entries, entry{Object: o})
	}
	empty := &Catalog{objects: map[OID]entry{}, names: map[name]OID{}, holders: map[OID]OID{}}
	return empty.derive(0, entries, nil)
}

// derive returns c with some objects replaced, added or dropped.
func (c *Catalog) derive(epoch txn.Timestamp, put []entry, drop []OID) (*Catalog, error) {
	next := &Catalog{epoch: epoch, objects: maps.Clone(c.objects), names: maps.Clone(c.names), holders: maps.Clone(c.holders)}
	for _, oid := range drop {
		next.remove(oid)
	}
	replaced := false
	for _, e := range put {
		replaced = next.remove(e.ID()) || replaced
	}
	l := linker{Catalog: next, pending: map[OID]bool{}}
	for _, e := range put {
		next.add(e)
		l.pending[e.ID()] = true
	}
	for _, e := range put {
		if err := l.link(e.ID()); err != nil {
			return nil, err
		}
	}
	for replaced {
		var err error
		if replaced, err = l.relinkStale(); err != nil {
			return nil, err
		}
	}
	return next, nil
}

// parts calls visit with each name and OID that an object brings.
func parts(o Object, visit func(name, OID)) {
	visit(o.key(), o.ID())
	switch o := o.(type) {
	case *Enum:
		visit(name{}, o.ArrayOID)
	case *Relation:
		for i := range o.Indexes {
			visit(name{spaceRelation, o.Schema, o.Indexes[i].Name}, o.Indexes[i].OID)
		}
		visit(name{spaceType, o.Schema, o.Name}, o.TypeOID)
		visit(name{}, o.ArrayOID)
	}
}

func (c *Catalog) add(e entry) {
	c.objects[e.ID()] = e
	parts(e.Object, func(n name, oid OID) {
		if oid != 0 && n.space != spaceNone {
			c.names[n] = oid
		}
		if oid != 0 && oid != e.ID() {
			c.holders[oid] = e.ID()
		}
	})
}

func (c *Catalog) remove(oid OID) bool {
	e, found := c.objects[oid]
	if found {
		delete(c.objects, oid)
		parts(e.Object, func(n name, part OID) {
			if c.names[n] == part {
				delete(c.names, n)
			}
			delete(c.holders, part)
		})
	}
	return found
}

// linker fills in the fields of new descriptors that are not stored: their types.
type linker struct {
	*Catalog
	pending map[OID]bool
}

func (l linker) link(oid OID) error {
	if !l.pending[oid] {
		return nil
	}
	delete(l.pending, oid)
	switch o := l.Object(oid).(type) {
	case *Enum:
		o.Type = types.NewEnum(o.OID, o.ArrayOID, o.Schema, o.Name, o.Labels)
	case *Relation:
		return l.linkRelation(o)
	}
	return nil
}

func (l linker) linkRelation(r *Relation) error {
	fields := make([]types.Field, len(r.Columns))
	for i := range r.Columns {
		c := &r.Columns[i]
		if c.Type == nil {
			if err := l.link(l.Holder(c.TypeOID)); err != nil {
				return err
			}
			if c.Type = l.Type(c.TypeOID); c.Type == nil {
				return fmt.Errorf("column %q of %q has the unknown type %d", c.Name, r.Name, c.TypeOID)
			}
		}
		c.TypeOID = c.Type.OID
		if c.MissingRow != nil {
			row := codec.OpenRow(c.MissingRow)
			c.Missing, _ = row.Get(0, c.Type)
		}
		fields[i] = types.Field{Name: c.Name, Type: c.Type, Typmod: c.Typmod}
	}
	switch {
	case r.RowType != nil:
	case r.TypeOID == 0:
		r.RowType = types.RecordOf(fields)
	default:
		r.RowType = types.NewRowType(r.TypeOID, r.ArrayOID, r.Schema, r.Name, fields)
	}
	return nil
}

// relinkStale replaces the relations that have a column whose type has changed,
// and reports whether there were any, since their row types change in turn.
func (l linker) relinkStale() (bool, error) {
	stale := func(c Column) bool {
		if c.TypeOID < FirstUserOID {
			return false
		}
		t := l.Type(c.TypeOID)
		return t != nil && t != c.Type
	}
	found := false
	for oid, e := range l.objects {
		r, ok := e.Object.(*Relation)
		if !ok || r.System || !slices.ContainsFunc(r.Columns, stale) {
			continue
		}
		fresh := *r
		fresh.RowType, fresh.Columns = nil, slices.Clone(r.Columns)
		for i, c := range fresh.Columns {
			if stale(c) {
				fresh.Columns[i].Type = nil
			}
		}
		if err := l.linkRelation(&fresh); err != nil {
			return false, err
		}
		l.objects[oid], found = entry{&fresh, e.row}, true
	}
	return found, nil
}
