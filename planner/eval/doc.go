// Package eval compiles scalar expressions into closures.
//
// Everything that depends only on the expression is decided once, so that
// evaluating it allocates nothing but its result. A closure owns its scratch
// space, and so belongs to one goroutine at a time.
//
// The package may import plan and sql/....
package eval
