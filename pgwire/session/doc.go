// Package session is what a connection remembers between messages: settings, the
// state of its transaction, prepared statements, portals and cursors, and the
// channels it listens on. It carries out the statements that concern those, and
// hands the others to the planner.
//
// A Session belongs to its connection's goroutine. Other goroutines reach it only
// through the Manager, to list, cancel, end or notify it, and touch only the
// fields under its mutex.
//
// After any method of a Session fails, its caller must call Retry or Fail.
//
// The package knows no message formats: output goes to a Client. It imports
// charset, copyfmt, the planner, sql/... and txn.
package session
