package system

import (
	"net"
	"net/netip"
	"strconv"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

const hiddenQuery = "<insufficient privilege>"

// activityViews show what sessions are doing, and how they are set up.
func activityViews() []table {
	return []table{{
		oid: 12222, name: "pg_stat_activity", rows: activityRows,
		columns: `datid oid, datname, pid int4, leader_pid int4=null, usesysid oid, usename, application_name text, client_addr inet,
			client_hostname text=null, client_port int4, backend_start timestamptz, xact_start timestamptz, query_start timestamptz,
			state_change timestamptz, wait_event_type text, wait_event text, state text, backend_xid xid=null, backend_xmin xid=null,
			query_id int8=null, query text, backend_type text=client backend`,
	}, {
		oid: 12249, name: "pg_stat_ssl",
		columns: "pid int4, ssl bool, version text=null, cipher text=null, bits int4=null, client_dn text=null, client_serial numeric=null, issuer_dn text=null",
		rows: func(r *Reader, out *rowSet) {
			for _, a := range r.session.Activity() {
				if r.seesActivityOf(a.User) {
					out.add(a.PID, a.Encrypted)
				}
			}
		},
	}, {
		oid: 12073, name: "pg_locks", rows: lockRows,
		columns: `locktype text, database oid, relation oid, page int4=null, tuple int2=null, virtualxid text=null, transactionid xid=null,
			classid oid, objid oid, objsubid int2, virtualtransaction text, pid int4, mode text, granted bool, fastpath bool=f,
			waitstart timestamptz=null`,
	}, {
		oid: 12090, name: "pg_prepared_xacts", columns: "transaction xid, gid text, prepared timestamptz, owner, database",
		rows: func(r *Reader, out *rowSet) {
			for _, p := range r.session.PreparedTransactions() {
				out.add(uint32(p.ID), p.GID, p.Prepared, r.roleName(p.Owner), r.databaseName(p.Database))
			}
		},
	}, {
		oid: 12095, name: "pg_prepared_statements",
		columns: "name text, statement text, prepare_time timestamptz, parameter_types _regtype, from_sql bool, generic_plans int8=null, custom_plans int8=null",
		rows: func(r *Reader, out *rowSet) {
			for _, p := range r.session.PreparedStatements() {
				out.add(p.Name, p.SQL, p.Prepared, append([]OID{}, mapped(p.Params, func(t *types.Type) OID { return t.OID })...), p.FromSQL)
			}
		},
	}, {
		oid: 12077, name: "pg_cursors", columns: "name text, statement text, is_holdable bool, is_binary bool, is_scrollable bool, creation_time timestamptz",
		rows: func(r *Reader, out *rowSet) {
			for _, c := range r.session.Cursors() {
				out.add(c.Name, c.SQL, c.Holdable, c.Binary, c.Scrollable, c.Created)
			}
		},
	}, {
		oid: 12104, name: "pg_settings",
		columns: `name text, setting text, unit text, category text=null, short_desc text, extra_desc text=null, context text, vartype text,
			source text, min_val text, max_val text, enumvals _text, boot_val text, reset_val text, sourcefile text=null,
			sourceline int4=null, pending_restart bool=f`,
		rows: func(r *Reader, out *rowSet) {
			for _, s := range r.session.Settings() {
				out.add(s.Name, s.Value, orNull(s.Unit), s.Description, choose(s.ReadOnly, "internal", "user"), s.Type, s.Source,
					orNull(s.Min), orNull(s.Max), s.Choices, s.Boot, s.Reset)
			}
		},
	}}
}

func (r *Reader) seesAllActivity() bool {
	return r.catalog().ActsAs(r.user(), catalog.RoleReadAllStats)
}

func (r *Reader) seesActivityOf(role OID) bool {
	return r.seesAllActivity() || role != 0 && r.catalog().ActsAs(r.user(), role)
}

// roleName returns nil for a role that is gone.
func (r *Reader) roleName(oid OID) any {
	return when(r.catalog().Role(oid) != nil, r.catalog().RoleName(oid))
}

// databaseName returns nil for a database that is gone.
func (r *Reader) databaseName(oid OID) any {
	if d := r.catalog().Database(oid); d != nil {
		return d.Name
	}
	return nil
}

// lockKinds are PostgreSQL's names for what a lock is on.
var lockKinds = [...]string{
	txn.ClassRow: "tuple", txn.ClassTable: "relation", txn.ClassAdvisory: "advisory", txn.ClassAdvisoryPair: "advisory", txn.ClassName: "object",
}

func activityRows(r *Reader, out *rowSet) {
	waits := map[int64]string{}
	for _, l := range r.session.DB().Locks() {
		if !l.Granted {
			waits[l.Session] = lockKinds[l.Class]
		}
	}
	for _, a := range r.session.Activity() {
		var address, port, waitType, wait any = nil, -1, nil, nil
		if tcp, ok := a.Client.(*net.TCPAddr); ok {
			ip := tcp.AddrPort().Addr().Unmap().WithZone("")
			address, port = types.NewInet(netip.PrefixFrom(ip, ip.BitLen())), tcp.Port
		}
		if kind, waiting := waits[int64(a.PID)]; waiting {
			waitType, wait = "Lock", kind
		} else if a.State != "active" {
			waitType, wait = "Client", "ClientRead"
		}
		details := []any{address, port, a.Started, a.TransactionStart, a.QueryStart, a.StateChange, waitType, wait, a.State, a.Query}
		if !r.seesActivityOf(a.User) {
			clear(details)
			details[len(details)-1] = hiddenQuery
		}
		out.add(append([]any{a.Database, r.databaseName(a.Database), a.PID, a.User, r.roleName(a.User), a.Application}, details...)...)
	}
}

// lockedRelation returns the relation that a lock, or the key that it is on, belongs to.
func (r *Reader) lockedRelation(l txn.Resource) (rel *catalog.Relation) {
	if storage, _, ok := codec.CutPrefix([]byte(l.Key)); ok && l.Class == txn.ClassRow {
		rel, _ = r.catalog().ByStorage(storage)
	} else if l.Class == txn.ClassTable {
		rel = r.catalog().Relation(OID(l.ID))
	}
	return rel
}

// lockRows follows PostgreSQL in showing a row lock only while it is awaited.
func lockRows(r *Reader, out *rowSet) {
	for _, l := range r.session.DB().Locks() {
		database, mode := l.Database, l.Mode
		var relation, high, low, form any
		switch l.Class {
		case txn.ClassRow:
			rel := r.lockedRelation(l.Resource)
			if l.Granted || rel == nil {
				continue
			}
			database, relation = r.catalog().DatabaseOf(rel), rel.OID
			mode = [...]txn.Mode{txn.AccessShare, txn.RowShare, txn.Exclusive, txn.AccessExclusive}[mode-txn.ForKeyShare]
		case txn.ClassTable:
			relation = l.ID
		default:
			high, low, form = l.ID>>32, uint32(l.ID), map[txn.Class]int{txn.ClassAdvisory: 1, txn.ClassAdvisoryPair: 2}[l.Class]
		}
		virtual := strconv.FormatInt(l.Session, 10) + "/" + strconv.FormatUint(uint64(l.Txn), 10)
		out.add(lockKinds[l.Class], database, relation, high, low, form, virtual, orNull(l.Session), mode.String(), l.Granted)
	}
}
