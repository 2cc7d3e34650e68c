// Package optimize rewrites a bound query into a cheaper one with the same result.
//
// It makes three passes. The first simplifies expressions, inlines common table
// expressions and drops what nothing reads. The second goes down the tree with a
// goal (conditions to apply, an order, a number of rows) and comes back with the
// cheapest nodes that it finds for it. It builds new nodes and leaves its input
// usable, so a subtree can be planned for several goals and the best one kept.
// The last plans the subqueries that remain, and prunes again.
//
// A plan is meant to be run many times with different parameters. The optimizer
// may look at the values of the first execution, but whatever it concludes from
// them, or from statistics, goes into the plan's Basis, to be checked before
// each reuse.
//
// The package may import plan, eval, stats and sql/....
package optimize
