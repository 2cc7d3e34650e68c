// Package copyfmt reads and writes the text, CSV and binary formats of COPY.
//
// It streams: memory is bounded by the longest row, which is itself bounded. It
// knows nothing of tables or connections, and imports charset and sql/....
package copyfmt
