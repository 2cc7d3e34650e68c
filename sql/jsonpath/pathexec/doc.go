// Package pathexec evaluates SQL/JSON paths over jsonb.
//
// Each step of a path takes one item and hands the items it yields to the next
// step, depth first, so a test for existence stops at the first. Errors are of
// two sorts. A fault comes from the data: it makes a predicate unknown, and the
// silent mode hides it. Any other error ends the evaluation in every mode.
//
// The package may import jsonpath, types and the packages below them.
package pathexec
