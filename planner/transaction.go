package planner

import (
	"encoding/binary"
	"slices"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/system"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// Begin makes tx the transaction of the statements that follow.
func (s *Session) Begin(tx *txn.Txn) { s.tx = tx }

// BeforeCommit runs the deferred checks and the ON COMMIT actions.
func (s *Session) BeforeCommit() error {
	if err := s.tables.CheckDeferred(s.tx); err != nil {
		return err
	}
	return s.ddl.BeforeCommit(s.env.Ctx, s.tx)
}

// EndTransaction forgets a transaction that has committed or rolled back.
func (s *Session) EndTransaction() {
	s.tx, s.running, s.usedTemporary = nil, nil, false
	s.tables.Reset()
	s.catalogs.RolledBack()
}

// Mark is the session's part of a savepoint.
type Mark = table.Mark

// Mark returns the present state.
func (s *Session) Mark() Mark { return s.tables.Mark() }

// RollbackTo follows the transaction back to a savepoint.
func (s *Session) RollbackTo(m Mark) {
	s.tables.RollbackTo(m)
	s.catalogs.RolledBack()
}

// SetConstraints is SET CONSTRAINTS.
func (s *Session) SetConstraints(n *pg_query.ConstraintsSetStmt) error {
	if err := s.refresh(); err != nil {
		return err
	}
	var oids []catalog.OID
	for _, node := range n.Constraints {
		found, err := s.constraintsNamed(node.GetRangeVar(), n.Deferred)
		if err != nil {
			return err
		}
		oids = append(oids, found...)
	}
	stmt := s.tx.Statement()
	defer stmt.Close()
	return s.tables.SetConstraints(stmt, oids, n.Deferred)
}

// constraintsNamed returns all that have a name in the first schema that has any.
func (s *Session) constraintsNamed(name *pg_query.RangeVar, toDefer bool) (oids []catalog.OID, err error) {
	r := s.Resolver()
	schemas := r.Path(true)
	if name.Schemaname != "" {
		schema := r.LookupSchema(name.Schemaname)
		if schema == nil {
			return nil, sqlerr.New(sqlerr.InvalidSchemaName, `schema "%s" does not exist`, name.Schemaname)
		}
		schemas = []catalog.OID{schema.OID}
	}
	consider := func(oid catalog.OID, text string, deferrable bool) {
		if text != name.Relname {
			return
		}
		if oids = append(oids, oid); toDefer && !deferrable {
			err = sqlerr.New(sqlerr.WrongObjectType, `constraint "%s" is not deferrable`, text)
		}
	}
	relations := catalog.In[*catalog.Relation](r.Catalog, r.Scope.Database)
	for _, schema := range schemas {
		for _, rel := range relations {
			if rel.Schema != schema {
				continue
			}
			for _, fk := range rel.ForeignKeys {
				consider(fk.OID, fk.Name, fk.Deferrable)
			}
			for _, check := range rel.Checks {
				consider(check.OID, check.Name, false)
			}
			for _, index := range rel.Indexes {
				if index.Constraint {
					consider(index.OID, index.Name, index.Deferrable)
				}
			}
		}
		if oids != nil {
			return oids, err
		}
	}
	return nil, sqlerr.New(sqlerr.UndefinedObject, `constraint "%s" does not exist`, name.Relname)
}

const maxGIDLength = 199

// PrepareTransaction is PREPARE TRANSACTION, after BeforeCommit.
func (s *Session) PrepareTransaction(gid string) error {
	switch {
	case len(gid) > maxGIDLength:
		return sqlerr.New(sqlerr.InvalidParameterValue, `transaction identifier "%s" is too long`, gid)
	case s.usedTemporary || s.changedTemporary():
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot PREPARE a transaction that has operated on temporary objects")
	}
	be := binary.BigEndian
	return translateGID(s.tx.Prepare(s.env.Ctx, gid, be.AppendUint32(be.AppendUint32(nil, s.currentUser()), s.scope.Database)), gid)
}

// changedTemporary reports whether the transaction has run DDL on temporary relations.
func (s *Session) changedTemporary() bool {
	if !s.tx.ChangedCatalog() || !s.ddl.HasTemporary() {
		return false
	}
	committed, err := s.engine.catalog.Latest(s.env.Ctx)
	if err != nil || s.refresh() != nil {
		return true
	}
	temporary := func(c *catalog.Catalog) []*catalog.Relation {
		return slices.DeleteFunc(slices.Clone(catalog.In[*catalog.Relation](c, s.scope.Database)), func(rel *catalog.Relation) bool {
			return c.SchemaName(rel.Schema) != s.scope.TempSchema
		})
	}
	return !slices.EqualFunc(temporary(committed), temporary(s.catalog), func(a, b *catalog.Relation) bool {
		return a.OID == b.OID && a.Generation == b.Generation && a.Name == b.Name && len(a.Columns) == len(b.Columns)
	})
}

// PreparedTransactions lists those of all databases.
func (s *Session) PreparedTransactions() []system.PreparedTransaction {
	var all []system.PreparedTransaction
	for _, info := range s.engine.db.Prepared() {
		p := system.PreparedTransaction{PreparedInfo: info}
		if m := info.Metadata; len(m) >= 8 {
			p.Owner, p.Database = binary.BigEndian.Uint32(m), binary.BigEndian.Uint32(m[4:])
		}
		all = append(all, p)
	}
	return all
}

// SettlePrepared is COMMIT PREPARED or ROLLBACK PREPARED.
func (s *Session) SettlePrepared(gid string, commit bool) error {
	if err := s.refresh(); err != nil {
		return err
	}
	all := s.PreparedTransactions()
	switch i := slices.IndexFunc(all, func(p system.PreparedTransaction) bool { return p.GID == gid }); {
	case i < 0:
		return translateGID(txn.ErrUnknownGID, gid)
	case all[i].Owner != s.currentUser() && !s.IsSuperuser():
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to finish prepared transaction").
			WithHint("Must be superuser or the user that prepared the transaction.")
	case all[i].Database != s.scope.Database:
		return sqlerr.New(sqlerr.FeatureNotSupported, "prepared transaction belongs to another database").
			WithHint("Connect to the database where the transaction was prepared to finish it.")
	case commit:
		return translateGID(s.engine.db.CommitPrepared(s.env.Ctx, gid), gid)
	}
	return translateGID(s.engine.db.RollbackPrepared(s.env.Ctx, gid), gid)
}
