package table

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// The methods in this file serve DDL. Their caller has locked the writers out,
// has taken the statement's snapshot after that, and has created the spans to fill.

const loadFlags = txn.Untracked | txn.OwnWrites

// eachRow calls visit with the key and the columns of every row of a table.
func (st *Statement) eachRow(rel *catalog.Relation, d Decoder, visit func(key []byte, row []types.Value) error) error {
	row := make([]types.Value, len(d))
	r := st.session.NewReader(rel, nil, d, row)
	r.OpenAll(st, loadFlags)
	defer r.Close()
	for {
		if ok, err := r.Next(); !ok {
			return err
		}
		if err := st.cancelled(); err != nil {
			return err
		}
		if err := visit(r.Key(), row); err != nil {
			return err
		}
	}
}

func (t *Table) startLoading() (stop func()) {
	t.loading = true
	return func() { t.loading = false }
}

// BuildIndex fills an empty index that is not the clustered one.
func (t *Table) BuildIndex(st *Statement, oid catalog.OID) error {
	defer t.startLoading()()
	ix := t.indexByOID(oid)
	return st.eachRow(t.def.Relation, t.decoder, func(key []byte, row []types.Value) error {
		return ix.change(st, version{}, version{key, row})
	})
}

// Rewrite fills an empty table and its indexes from the rows of an earlier form
// of it. Each new row starts with the old one's values, paired by column number,
// and adjust, unless nil, may change it. All constraints but foreign keys are checked.
func (t *Table) Rewrite(st *Statement, from *catalog.Relation, adjust func(old, row []types.Value) error) error {
	defer t.startLoading()()
	row, sources := t.NewRow(), make([]int, len(t.def.Columns))
	for i, column := range t.def.Columns {
		sources[i] = from.Ordinal(column.Number)
	}
	return st.eachRow(from, wholeRow(from), func(_ []byte, old []types.Value) error {
		for i, source := range sources {
			if row[i] = t.def.Columns[i].Missing; source >= 0 {
				row[i] = old[source]
			}
		}
		if adjust != nil {
			if err := adjust(old, row); err != nil {
				return err
			}
		}
		if err := t.revalidate(row); err != nil {
			return err
		}
		_, err := t.store(st, row)
		return err
	})
}

// revalidate is Complete for a row that was stored before.
func (t *Table) revalidate(row []types.Value) error {
	if err := t.generate(row); err != nil {
		return err
	}
	if ordinal := t.missingValue(row); ordinal >= 0 {
		return t.storedNullError(ordinal)
	}
	for _, c := range t.checks {
		if !c.NotValid {
			if err := t.recheck(c, row); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *Table) recheck(c check, row []types.Value) error {
	if ok, err := t.satisfies(c, row); ok || err != nil {
		return err
	}
	return t.storedCheckError(c)
}

// ValidateNotNull fails if a column is NULL in some row.
func (t *Table) ValidateNotNull(st *Statement, ordinal int) error {
	d := Decoder{cellOf(&t.def.Columns[ordinal], 0)}
	return st.eachRow(t.def.Relation, d, func(_ []byte, row []types.Value) error {
		if row[0].IsNull() {
			return t.storedNullError(ordinal)
		}
		return nil
	})
}

// ValidateCheck fails if some row violates a CHECK constraint.
func (t *Table) ValidateCheck(st *Statement, oid catalog.OID) error {
	c := t.checks[slices.IndexFunc(t.checks, func(c check) bool { return c.OID == oid })]
	return st.eachRow(t.def.Relation, t.decoder, func(_ []byte, row []types.Value) error { return t.recheck(c, row) })
}

// ValidateForeignKey fails if some row lacks its parent.
func (t *Table) ValidateForeignKey(st *Statement, oid catalog.OID) error {
	at := slices.IndexFunc(t.def.ForeignKeys, func(fk catalog.ForeignKey) bool { return fk.OID == oid })
	fk := t.newForeignKey(t.def.Relation, &t.def.ForeignKeys[at])
	exists := func(key []byte) (bool, error) {
		entry, err := st.kv.Get(st.ctx(), fk.referenced.route(key), key, loadFlags)
		return entry.Found, err
	}
	return st.eachRow(t.def.Relation, fk.childColumns, func(_ []byte, values []types.Value) error {
		if ok, err := fk.accepts(values, exists); ok || err != nil {
			return err
		}
		return fk.orphanError(values)
	})
}
