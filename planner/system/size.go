package system

import (
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// defineSizes defines the functions that estimate the bytes that objects take.
// The rows of a table are stored under its primary key, which so takes none itself.
func defineSizes(r *function.Registry) {
	size := func(name string, rows, indexes bool, more ...*types.Type) function.Func {
		return inquiry(name, append(function.Sig(types.RegClass), more...), types.Int8, func(r *Reader, a arguments) (any, error) {
			switch rel, index := r.class(a.oid(0)); {
			case rel == nil:
				return nil, nil
			case len(a) > 1 && a[1].Text() != "main":
				return 0, checkFork(a[1].Text())
			case index != nil:
				return r.sizeOf(rel, choose(rows && !index.Clustered, []uint64{index.Storage}, nil))
			case !isStored(rel):
				return 0, nil
			default:
				storages := rel.Storages()
				return r.sizeOf(rel, storages[choose(rows, 0, 1):choose(indexes, len(storages), 1)])
			}
		}).Volatile()
	}
	r.Add(
		size("pg_relation_size", true, false),
		size("pg_relation_size", true, false, types.Text),
		size("pg_table_size", true, false),
		size("pg_indexes_size", false, true),
		size("pg_total_relation_size", true, true),
	)
	for _, t := range []*types.Type{types.Oid, types.Name} {
		r.Add(
			inquiry("pg_database_size", function.Sig(t), types.Int8, databaseSize).Volatile(),
			inquiry("pg_tablespace_size", function.Sig(t), types.Int8, tablespaceSize).Volatile(),
		)
	}
}

func checkFork(name string) error {
	if name == "fsm" || name == "vm" || name == "init" {
		return nil
	}
	return sqlerr.New(sqlerr.InvalidParameterValue, "invalid fork name").WithHint(`Valid fork names are "main", "fsm", "vm", and "init".`)
}

func (r *Reader) sizeOf(rel *catalog.Relation, storages []uint64) (total uint64, err error) {
	db := r.session.DB()
	for partition := range db.Partitions() {
		if rel.System || rel.Partition != partition && rel.Partition != catalog.Hashed {
			continue
		}
		for _, storage := range storages {
			size, err := db.SpanSize(partition, catalog.StorageSpan(storage))
			if err != nil {
				return 0, err
			}
			total += size
		}
	}
	return total, nil
}

func databaseSize(r *Reader, a arguments) (any, error) {
	oid, err := r.resolve(a[0], (*Reader).databaseNamed)
	c := r.catalog()
	switch d := c.Database(oid); {
	case d == nil:
		return nil, err
	case r.held(d)&catalog.Connect == 0 && !r.seesAllActivity():
		return nil, catalog.Denied(d)
	}
	var total uint64
	for _, rel := range catalog.In[*catalog.Relation](c.Catalog, oid) {
		size, err := r.sizeOf(rel, rel.Storages())
		if err != nil {
			return nil, err
		}
		total += size
	}
	return total, nil
}

func tablespaceSize(r *Reader, a arguments) (any, error) {
	if v := a[0]; v.Kind() == types.KindInt && a.oid(0) != defaultTablespace {
		return nil, nil
	} else if v.Kind() != types.KindInt && v.Text() != "pg_default" {
		return nil, sqlerr.New(sqlerr.UndefinedObject, `tablespace "%s" does not exist`, v.Text())
	}
	var total uint64
	for partition := range r.session.DB().Partitions() {
		size, err := r.session.DB().SpanSize(partition, txn.Span{})
		if err != nil {
			return nil, err
		}
		total += size
	}
	return total, nil
}
