// Package schemachange tests DDL beside running writers and across power cuts.
// It has only tests, which wire a server over a file system of their own.
package schemachange
