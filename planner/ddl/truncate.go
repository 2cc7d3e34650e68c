package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

func (c *change) truncate(s *pg.TruncateStmt) error {
	permit := func(k class) error {
		return cmp.Or(k.is("table"), refuseSystem(k), c.require(k.Relation, catalog.Truncate))
	}
	var tables []catalog.OID
	for _, name := range s.Relations {
		k, err := c.open(name.GetRangeVar(), txn.AccessExclusive, permit)
		if err != nil {
			return err
		}
		tables = appendNew(tables, k.OID)
	}
	for i := 0; i < len(tables); i++ {
		rel := c.names.Relation(tables[i])
		if err := c.requireIdle(rel, "TRUNCATE"); err != nil {
			return err
		}
		for _, r := range c.names.Referrers(rel.OID) {
			if slices.Contains(tables, r.Table.OID) {
				continue
			}
			if !cascades(s.Behavior) {
				return sqlerr.New(sqlerr.FeatureNotSupported, "cannot truncate a table referenced in a foreign key constraint").
					WithDetail(`Table "%s" references "%s".`, r.Table.Name, rel.Name).
					WithHint(`Truncate table "%s" at the same time, or use TRUNCATE ... CASCADE.`, r.Table.Name)
			}
			if err := permit(class{Relation: r.Table}); err != nil {
				return err
			}
			if err := c.lockObject(r.Table.OID, txn.AccessExclusive); err != nil {
				return err
			}
			if c.names.Relation(r.Table.OID) != nil {
				c.notice(sqlerr.SuccessfulCompletion, `truncate cascades to table "%s"`, r.Table.Name)
				tables = append(tables, r.Table.OID)
			}
		}
	}
	if err := c.emptyTables(tables); err != nil || !s.RestartSeqs {
		return err
	}
	return each(tables, func(oid catalog.OID) error {
		return c.updateOwnedSequences(oid, func(sequence *catalog.Relation) error {
			sequence.Storage, sequence.Sequence.Initial = c.newStorage(), catalog.SequenceState{Last: sequence.Sequence.Start}
			return c.requireOwnership(sequence)
		})
	})
}

// emptyTables gives locked tables new storage.
func (c *change) emptyTables(tables []catalog.OID) error {
	var emptied []catalog.Object
	for _, oid := range tables {
		rel, err := edit[*catalog.Relation](c, oid)
		if err != nil {
			return err
		}
		c.renewStorage(rel)
		emptied = append(emptied, rel)
	}
	return c.put(emptied...)
}
