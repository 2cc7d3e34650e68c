// Package function is the table of signatures: functions, operators,
// aggregates and casts, and PostgreSQL's rules for choosing among them.
//
// The entries themselves are defined in sql/builtin, and by the planner for
// those that need a session. A Registry is filled once and only read after
// that. The package imports types and sqlerr.
package function
