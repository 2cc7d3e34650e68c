package planner

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// defineScopeFunctions adds those that say who is asking, where, and in which transaction.
func defineScopeFunctions(r *function.Registry) {
	fact := func(result *types.Type, get func(*Session) types.Value, names ...string) {
		for _, name := range names {
			r.Add(function.Scalar(name, nil, result, func(c *function.Call, _ []types.Value) (types.Value, error) {
				return get(caller(c)), nil
			}).Stable())
		}
	}
	fact(types.Name, func(s *Session) types.Value { return types.NewText(s.catalog.RoleName(s.currentUser())) },
		"current_user", "current_role", "user", "getpgusername")
	fact(types.Name, func(s *Session) types.Value { return types.NewText(s.catalog.RoleName(s.SessionUser())) }, "session_user")
	fact(types.Name, func(s *Session) types.Value { return types.NewText(s.Resolver().DatabaseName()) }, "current_database", "current_catalog")
	fact(types.Name, func(s *Session) types.Value { return append(s.schemaNames(false), types.Null)[0] }, "current_schema")
	fact(types.Int8, func(s *Session) types.Value { return types.NewInt(int64(s.tx.ID())) },
		"txid_current", "txid_current_if_assigned", "pg_current_xact_id", "pg_current_xact_id_if_assigned")
	r.Add(function.Scalar("current_schemas", function.Sig(types.Bool), types.Name.Array, func(c *function.Call, args []types.Value) (types.Value, error) {
		return types.NewList(caller(c).schemaNames(args[0].Bool())), nil
	}).Stable())
}

func (s *Session) schemaNames(implicit bool) (names []types.Value) {
	for _, oid := range s.Resolver().Path(implicit) {
		names = append(names, types.NewText(s.catalog.SchemaName(oid)))
	}
	return names
}
