package system

import (
	"math"

	"github.com/pgdoc/pgdoc/sql/catalog"
)

// statisticsViews list tables, indexes and databases for the tools that monitor
// them. A counter that is not kept is NULL; pgdoc.stats has those that are.
func statisticsViews() []table {
	const (
		tables = `relid oid, schemaname, relname, seq_scan int8=null, seq_tup_read int8=null, idx_scan int8=null, idx_tup_fetch int8=null,
			n_tup_ins int8=null, n_tup_upd int8=null, n_tup_del int8=null, n_tup_hot_upd int8=null, n_live_tup int8, n_dead_tup int8=null,
			n_mod_since_analyze int8=null, n_ins_since_vacuum int8=null, last_vacuum timestamptz=null, last_autovacuum timestamptz=null,
			last_analyze timestamptz=null, last_autoanalyze timestamptz=null, vacuum_count int8=null, autovacuum_count int8=null,
			analyze_count int8=null, autoanalyze_count int8=null`
		tableIO = `relid oid, schemaname, relname, heap_blks_read int8=null, heap_blks_hit int8=null, idx_blks_read int8=null,
			idx_blks_hit int8=null, toast_blks_read int8=null, toast_blks_hit int8=null, tidx_blks_read int8=null, tidx_blks_hit int8=null`
		index   = "relid oid, indexrelid oid, schemaname, relname, indexrelname"
		indexes = index + ", idx_scan int8=null, idx_tup_read int8=null, idx_tup_fetch int8=null"
		indexIO = index + ", idx_blks_read int8=null, idx_blks_hit int8=null"
	)
	return []table{
		{oid: 12142, name: "pg_stat_all_tables", keys: "relname relid", columns: tables, each: tableStatistics},
		{oid: 12161, name: "pg_stat_user_tables", keys: "relname relid", columns: tables, each: tableStatistics},
		{oid: 12170, name: "pg_statio_all_tables", keys: "relname relid", columns: tableIO, each: tableNames},
		{oid: 12179, name: "pg_statio_user_tables", keys: "relname relid", columns: tableIO, each: tableNames},
		{oid: 12183, name: "pg_stat_all_indexes", keys: "relname indexrelid", columns: indexes, each: indexNames},
		{oid: 12192, name: "pg_stat_user_indexes", keys: "relname indexrelid", columns: indexes, each: indexNames},
		{oid: 12196, name: "pg_statio_all_indexes", keys: "relname indexrelid", columns: indexIO, each: indexNames},
		{oid: 12205, name: "pg_statio_user_indexes", keys: "relname indexrelid", columns: indexIO, each: indexNames},
		{
			oid: 12266, name: "pg_stat_database", rows: databaseStatistics,
			columns: `datid oid, datname, numbackends int4, xact_commit int8=null, xact_rollback int8=null, blks_read int8=null,
				blks_hit int8=null, tup_returned int8=null, tup_fetched int8=null, tup_inserted int8=null, tup_updated int8=null,
				tup_deleted int8=null, conflicts int8=null, temp_files int8=null, temp_bytes int8=null, deadlocks int8=null,
				checksum_failures int8=null, checksum_last_failure timestamptz=null, blk_read_time float8=null, blk_write_time float8=null,
				session_time float8=null, active_time float8=null, idle_in_transaction_time float8=null, sessions int8=null,
				sessions_abandoned int8=null, sessions_fatal int8=null, sessions_killed int8=null, stats_reset timestamptz=null`,
		},
	}
}

// estimatedRows returns nil for a table without statistics.
func (r *Reader) estimatedRows(rel *catalog.Relation) any {
	estimate := r.session.EstimatedRows(rel)
	return when(estimate >= 0, int64(math.Round(estimate)))
}

func tableStatistics(r *Reader, rel *catalog.Relation, out *rowSet) {
	if isStored(rel) {
		out.add(rel.OID, r.schemaOf(rel), rel.Name, r.estimatedRows(rel))
	}
}

func tableNames(r *Reader, rel *catalog.Relation, out *rowSet) {
	if isStored(rel) {
		out.add(rel.OID, r.schemaOf(rel), rel.Name)
	}
}

func indexNames(r *Reader, rel *catalog.Relation, out *rowSet) {
	for _, index := range indexesOf(rel) {
		out.add(rel.OID, index.OID, r.schemaOf(rel), rel.Name, index.Name)
	}
}

func databaseStatistics(r *Reader, out *rowSet) {
	sessions := map[OID]int{}
	for _, a := range r.session.Activity() {
		sessions[a.Database]++
	}
	for _, d := range all[*catalog.Database](r) {
		out.add(d.OID, d.Name, sessions[d.OID])
	}
}
