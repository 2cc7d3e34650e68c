// Package parser turns SQL text into PostgreSQL's parse tree.
//
// The grammar is PostgreSQL's own, through pg_query. That parser is recursive C
// code which dies on deep input and costs more than a point read, so a small
// lexer stands in front of it: it bounds the depth of the tree before any text
// reaches C, and it computes the fingerprints that let the plan cache skip
// parsing altogether. The lexer must agree with PostgreSQL's on where every
// string, comment and quoted name ends.
//
// The package imports sqlerr.
package parser
