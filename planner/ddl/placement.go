package ddl

import (
	"context"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// place returns the partition of a new table: the one asked for, else that of
// the first table it references, else the one with the fewest tables.
func (c *change) place(placement *pg.DefElem, constraints []*pg.Constraint) (int, error) {
	if placement != nil {
		return c.readPartition(placement)
	}
	for _, k := range constraints {
		if k.Pktable == nil {
			continue
		}
		oid, _ := c.names.LookupClass(k.Pktable.Schemaname, k.Pktable.Relname)
		if parent := c.names.Relation(oid); parent != nil && parent.Partition != catalog.Hashed {
			return parent.Partition, nil
		}
	}
	tables := make([]int, c.DB.Partitions())
	for rel := range catalog.Each[*catalog.Relation](c.names.Catalog) {
		if rel.Kind == catalog.KindTable && !rel.System && rel.Partition != catalog.Hashed {
			tables[rel.Partition]++
		}
	}
	return slices.Index(tables, slices.Min(tables)), nil
}

func (c *change) readPartition(placement *pg.DefElem) (int, error) {
	text := optionText(placement)
	if strings.EqualFold(text, "hash") {
		return catalog.Hashed, nil
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n >= c.DB.Partitions() {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for option "partition": %s`, text).
			WithDetail(`Valid values are 0 to %d, and 'hash'.`, c.DB.Partitions()-1)
	}
	return n, nil
}

// move takes a table to other partitions. The rows are copied with their
// history while the table is in use; writers wait only for the last of them.
func (c *change) move(rel *catalog.Relation, placement *pg.DefElem) error {
	target, err := c.readPartition(placement)
	if err != nil || target == rel.Partition {
		return err
	}
	from := catalog.Clone(rel)
	rel.Partition = target
	c.renewStorage(rel)
	if c.idErr != nil {
		return c.idErr
	}
	exclude := func(context.Context) error { return c.lockObject(rel.OID, txn.Exclusive) }
	if err := c.tx.Move(c.ctx, table.Transfers(from, rel, c.DB.Partitions()), exclude); err != nil {
		return err
	}
	return c.store([]catalog.Object{rel}, nil)
}
