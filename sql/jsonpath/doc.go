// Package jsonpath is the syntax of the SQL/JSON path language: its tree, its
// parser and its printer. The subpackage pathexec evaluates a path.
//
// A tree is never changed once parsed, and has a bounded number of nodes, so it
// may be shared and walked by recursion. The package lies below types, and may
// import sqlerr, jsonb and regex.
package jsonpath
