// Package sqllogic runs sqllogictest files through a connection to any server
// that speaks PostgreSQL's protocol.
//
// It reads the standard format: statement and query records, the sort modes,
// hashed and labelled results, skipif and onlyif (the engine's name is
// "postgresql"), halt, and gzipped files. "statement error" may be followed by a
// SQLSTATE or the start of one. The package imports nothing of the project.
package sqllogic
