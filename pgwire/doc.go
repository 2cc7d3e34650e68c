// Package pgwire serves PostgreSQL's wire protocol, version 3: framing, TLS,
// authentication and the flow of messages. What the messages mean is the
// business of package session.
//
// A connection is one goroutine that reads, executes and writes, with no
// hand-off on the way. Invariants:
//
//   - Memory grows with the bytes that have arrived, never with a length that a
//     client announces, and no message exceeds MaxMessageSize.
//   - Output is flushed at a Sync, a Flush or an error, or when the buffer is
//     full. Until then it can be taken back, which lets a statement run again.
//   - A panic ends one statement, or at worst its connection.
//   - Nothing that a client sends to authenticate reaches a log.
//
// The package imports its subpackages, the planner and sql/....
package pgwire
