package system

import (
	"strconv"

	tables "github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/txn"
)

// pgdocViews show what PostgreSQL has no place for.
func pgdocViews() []table {
	return []table{{
		name: "tables", keys: "table_name", each: placementRows,
		columns: "table_schema, table_name, partition int4, hashed bool, document bool, estimated_rows int8, size_bytes int8",
	}, {
		name: "partitions", rows: partitionRows,
		columns: "partition int4, tables int4, size_bytes int8, leader text, replicas _text, lag int8, in_doubt int4",
	}, {
		name: "nodes", rows: nodeRows,
		columns: "node text, address text, state text, oracle bool, replicas int4, leads int4, messages int8, log_syncs int8",
	}, {
		name: "transactions", rows: transactionRows,
		columns: `transaction int8, pid int4, database, username, isolation text, state text, gid text, started timestamptz,
			snapshot int8, waits_for _int8, query text`,
	}, {
		name: "locks", rows: heldLockRows,
		columns: "transaction int8, pid int4, kind text, table_schema, table_name, partition int4, key text, mode text, granted bool, waits_for _int8",
	}, {
		name: "stats", columns: "name text, value int8, description text", rows: counterRows,
	}}
}

// sees reports whether the user may know of a relation, by having any privilege on it.
func (r *Reader) sees(rel *catalog.Relation) bool {
	return !r.isForeignTemporary(rel) && r.held(rel) != 0
}

func placementRows(r *Reader, rel *catalog.Relation, out *rowSet) {
	if hashed := rel.Partition == catalog.Hashed; isStored(rel) && (r.sees(rel) || r.seesAllActivity()) {
		size, err := r.sizeOf(rel, rel.Storages())
		out.check(err)
		out.add(r.schemaOf(rel), rel.Name, when(!hashed, rel.Partition), hashed, rel.Document, r.estimatedRows(rel), size)
	}
}

// sessions returns the activity of each session by its id.
func (r *Reader) sessions() map[int64]Activity {
	byPID := map[int64]Activity{}
	for _, a := range r.session.Activity() {
		byPID[int64(a.PID)] = a
	}
	return byPID
}

// transactionRows shows a user the transactions of its own roles.
func transactionRows(r *Reader, out *rowSet) {
	sessions := r.sessions()
	for _, t := range r.session.DB().Transactions() {
		if a := sessions[t.Session]; r.seesActivityOf(a.User) {
			out.add(t.ID, orNull(t.Session), r.databaseName(a.Database), r.roleName(a.User), t.Level.String(), choose(len(t.WaitsFor) > 0, "waiting", "running"),
				nil, t.Started, orNull(t.Snapshot), append([]txn.ID{}, t.WaitsFor...), orNull(a.Query))
		}
	}
	for _, p := range r.session.PreparedTransactions() {
		if r.seesActivityOf(p.Owner) {
			out.add(p.ID, nil, r.databaseName(p.Database), r.roleName(p.Owner), nil, "prepared", p.GID, p.Prepared, nil, []txn.ID{}, nil)
		}
	}
}

// heldLockRows shows a user its own locks and those on tables that it may know
// of. A key is data, so it takes the privilege to read the table.
func heldLockRows(r *Reader, out *rowSet) {
	sessions, c := r.sessions(), r.catalog()
	for _, l := range r.session.DB().Locks() {
		rel := r.lockedRelation(l.Resource)
		if rel != nil && !rel.System && c.DatabaseOf(rel) != c.Scope.Database {
			rel = nil
		}
		if !r.seesActivityOf(sessions[l.Session].User) && (rel == nil || !r.sees(rel)) {
			continue
		}
		var schema, name, key any
		if rel != nil {
			schema, name = r.schemaOf(rel), rel.Name
		}
		switch {
		case l.Class == txn.ClassAdvisory:
			key = strconv.FormatInt(int64(l.ID), 10)
		case l.Class == txn.ClassAdvisoryPair:
			key = strconv.Itoa(int(int32(l.ID>>32))) + ", " + strconv.Itoa(int(int32(l.ID)))
		case l.Class == txn.ClassRow && rel != nil && c.Allowed(r.user(), rel, catalog.Select):
			key = orNull(tables.DescribeKey(r.env, rel, []byte(l.Key)))
		}
		kind := choose(l.Class == txn.ClassRow, "row", choose(l.Class == txn.ClassTable, "table", lockKinds[l.Class]))
		out.add(orNull(l.Txn), orNull(l.Session), kind, schema, name, when(l.Class == txn.ClassRow, l.Partition), key, l.Mode.String(), l.Granted,
			append([]txn.ID{}, l.WaitsFor...))
	}
}

func counterRows(r *Reader, out *rowSet) {
	s := r.session.DB().Stats()
	out.add("fast_path_commits", s.FastPathCommits, "commits that wrote one partition")
	out.add("two_phase_commits", s.TwoPhaseCommits, "commits that wrote several partitions")
	out.add("read_only_commits", s.ReadOnlyCommits, "commits that wrote nothing")
	out.add("rollbacks", s.Rollbacks, "transactions rolled back")
	out.add("conflict_aborts", s.ConflictAborts, "serialization failures (40001)")
	out.add("deadlock_aborts", s.DeadlockAborts, "deadlocks (40P01)")
	out.add("lock_timeouts", s.LockTimeouts, "locks that were not available in time (55P03)")
	out.add("refreshes", s.Refreshes, "snapshots moved forward instead of failing")
	out.add("retries", s.Retries, "statements run again inside the server")
	out.add("lock_waits", s.LockWaits, "lock requests that had to wait")
	out.add("spills", s.Spills, "write buffers moved to disk")
	out.add("collected_versions", s.CollectedVersions, "old versions reclaimed")
}
