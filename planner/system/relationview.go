package system

import (
	"github.com/pgdoc/pgdoc/sql/catalog"
)

// relationViews are PostgreSQL's readable summaries of pg_class.
func relationViews() []table {
	return []table{{
		oid: 12033, name: "pg_tables", keys: "tablename",
		columns: "schemaname, tablename, tableowner, tablespace=null, hasindexes bool, hasrules bool=f, hastriggers bool, rowsecurity bool=f",
		each: func(r *Reader, rel *catalog.Relation, out *rowSet) {
			if c := r.catalog(); kindOf(rel) == catalog.KindTable {
				out.add(r.schemaOf(rel), rel.Name, c.RoleName(rel.Owner), len(indexesOf(rel)) > 0, r.hasTriggers(rel))
			}
		},
	}, {
		oid: 12028, name: "pg_views", keys: "viewname", columns: "schemaname, viewname, viewowner, definition text",
		each: func(r *Reader, rel *catalog.Relation, out *rowSet) {
			if kindOf(rel) == catalog.KindView {
				text, err := r.viewDefinition(rel)
				out.check(err)
				out.add(r.schemaOf(rel), rel.Name, r.catalog().RoleName(rel.Owner), text)
			}
		},
	}, {
		oid: 12038, name: "pg_matviews", keys: "matviewname",
		columns: "schemaname, matviewname, matviewowner, tablespace=null, hasindexes bool, ispopulated bool, definition text",
		each: func(r *Reader, rel *catalog.Relation, out *rowSet) {
			if rel.IsMaterialized() {
				text, err := r.viewDefinition(rel)
				out.check(err)
				out.add(r.schemaOf(rel), rel.Name, r.catalog().RoleName(rel.Owner), len(rel.Indexes) > 0, !rel.Unpopulated, text)
			}
		},
	}, {
		oid: 12043, name: "pg_indexes", keys: "tablename", columns: "schemaname, tablename, indexname, tablespace=null, indexdef text",
		each: func(r *Reader, rel *catalog.Relation, out *rowSet) {
			for _, index := range indexesOf(rel) {
				out.add(r.schemaOf(rel), rel.Name, index.Name, r.indexDefinition(rel, &index, false))
			}
		},
	}, {
		oid: 12048, name: "pg_sequences", keys: "sequencename", each: sequenceRows,
		columns: `schemaname, sequencename, sequenceowner, data_type regtype, start_value int8, min_value int8, max_value int8,
			increment_by int8, cycle bool, cache_size int8, last_value int8`,
	}}
}

func (r *Reader) schemaOf(rel *catalog.Relation) string { return r.catalog().SchemaName(rel.Schema) }

// hasTriggers is true where PostgreSQL would have triggers for foreign keys,
// because clients look for those keys nowhere else.
func (r *Reader) hasTriggers(rel *catalog.Relation) bool {
	return len(rel.ForeignKeys) > 0 || len(r.catalog().Referrers(rel.OID)) > 0
}

// isForeignTemporary reports whether a relation is a temporary one of another session.
func (r *Reader) isForeignTemporary(rel *catalog.Relation) bool {
	return rel.Temporary && r.schemaOf(rel) != r.catalog().Scope.TempSchema
}

func sequenceRows(r *Reader, rel *catalog.Relation, out *rowSet) {
	q := rel.Sequence
	if q == nil || r.isForeignTemporary(rel) {
		return
	}
	var last any
	if r.held(rel)&(catalog.Select|catalog.Usage) != 0 {
		n, called, err := r.session.SequenceState(rel)
		out.check(err)
		last = when(called, n)
	}
	out.add(r.schemaOf(rel), rel.Name, r.catalog().RoleName(rel.Owner), q.TypeOID, q.Start, q.Min, q.Max, q.Increment, q.Cycle, q.Cache, last)
}
