package ddl

import (
	"encoding/binary"
	"hash/fnv"
	"slices"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// The high bits of a ClassName lock say what it is for.
const (
	descriptorLock uint64 = (iota + 1) << 60
	pinLock
	nameLock
	// membershipLock orders changes of role membership, so that no cycle can form.
	membershipLock
	// scopeLock orders changes of settings and default privileges, which have no names.
	scopeLock
)

func (c *change) lock(object txn.Object, mode txn.Mode) error {
	if _, err := c.tx.Lock(c.ctx, object, mode, txn.Wait); err != nil {
		return err
	}
	return c.refresh()
}

func (c *change) lockID(id uint64, mode txn.Mode) error {
	return c.lock(txn.Object{Class: txn.ClassName, ID: id}, mode)
}

// lockObject locks a relation as queries do, and any other object against pins.
func (c *change) lockObject(oid catalog.OID, mode txn.Mode) error {
	if c.names.Relation(oid) != nil {
		return c.lock(c.names.LockOf(oid), mode)
	}
	return c.lockID(pinLock|uint64(oid), mode)
}

func errDropped(oid catalog.OID) error {
	return sqlerr.New(sqlerr.UndefinedObject, "object %d was dropped by a concurrent transaction", oid)
}

// pin keeps objects in existence.
func (c *change) pin(oids ...catalog.OID) error {
	return each(oids, func(oid catalog.OID) error {
		if oid < catalog.FirstUserOID && oid != catalog.PublicSchema {
			return nil
		}
		oid = c.names.Holder(oid)
		if err := c.lockObject(oid, txn.AccessShare); err != nil || c.names.Object(oid) != nil {
			return err
		}
		return errDropped(oid)
	})
}

// pinReferences pins what a descriptor refers to and its stored form does not.
// Expressions and foreign keys have seen to their own references.
func (c *change) pinReferences(o catalog.Object) error {
	known := references(c.names.Object(o.ID()))
	return c.pin(slices.DeleteFunc(references(o), func(oid catalog.OID) bool { return slices.Contains(known, oid) })...)
}

func references(o catalog.Object) []catalog.OID {
	oids := rolesOf(o)
	switch o := o.(type) {
	case *catalog.Relation:
		oids = append(oids, o.Schema)
		for _, column := range o.Columns {
			oids = append(oids, column.TypeOID)
		}
	case *catalog.Enum:
		oids = append(oids, o.Schema)
	case *catalog.Extension:
		oids = append(oids, o.Schema)
	case *catalog.Schema:
		oids = append(oids, o.Database)
	case *catalog.DefaultPrivileges:
		oids = append(oids, o.Schema)
	case *catalog.Settings:
		oids = append(oids, o.Database, o.Role)
	case *catalog.Role:
		for _, m := range o.MemberOf {
			oids = append(oids, m.Role)
		}
	}
	return oids
}

// edit locks a descriptor and returns a copy of its newest form, for put.
func edit[T catalog.Object](c *change, oid catalog.OID) (copied T, err error) {
	if err := c.lockID(descriptorLock|uint64(oid), txn.Exclusive); err != nil {
		return copied, err
	}
	o, ok := c.names.Object(oid).(T)
	if !ok {
		return copied, errDropped(oid)
	}
	return catalog.Clone(o), nil
}

// update is edit, change and put.
func update[T catalog.Object](c *change, oid catalog.OID, change func(T) error) error {
	o, err := edit[T](c, oid)
	if err != nil {
		return err
	}
	if err := change(o); err != nil {
		return err
	}
	return c.put(o)
}

// claim locks a name within a schema or a database, or among the roles and
// databases if parent is zero. The caller then checks that it is free.
func (c *change) claim(parent catalog.OID, name string) error {
	h := fnv.New64a()
	_, _ = h.Write(append(binary.BigEndian.AppendUint32(nil, parent), name...))
	return c.lockID(nameLock|h.Sum64()>>4, txn.Exclusive)
}

// locked finds an object by name and locks it, until the name still means the
// locked object. find also checks privileges, so nobody queues for a lock that
// they have no right to.
func (c *change) locked(mode txn.Mode, find func() (catalog.OID, error)) (catalog.OID, error) {
	var held catalog.OID
	for {
		oid, err := find()
		if err != nil || oid == held {
			return oid, err
		}
		if err := c.lockObject(c.names.Holder(oid), mode); err != nil {
			return 0, err
		}
		held = oid
	}
}

// requireIdle refuses to reshape a table under the connection's own cursors and deferred checks.
func (c *change) requireIdle(rel *catalog.Relation, command string) error {
	switch {
	case c.Host.InUse(rel.OID):
		return sqlerr.New(sqlerr.ObjectInUse, `cannot %s "%s" because it is being used by active queries in this session`, command, rel.Name)
	case c.Tables.HasPending(rel.OID):
		return sqlerr.New(sqlerr.ObjectInUse, `cannot %s "%s" because it has pending trigger events`, command, rel.Name)
	}
	return nil
}

// lockForRemoval locks out those who use, refer to or edit an object.
func (c *change) lockForRemoval(oid catalog.OID) error {
	if err := c.lockObject(oid, txn.AccessExclusive); err != nil {
		return err
	}
	return c.lockID(descriptorLock|uint64(oid), txn.Exclusive)
}
