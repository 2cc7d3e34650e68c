// Package bind turns a parse tree into a typed plan. It resolves names against
// the catalog, chooses overloads and casts, infers the types of parameters,
// expands views and applies the rules for the fields of document tables. The
// parser's tree goes no further than this package.
//
// The plan is literal: full scans, nested loops and a projection for every
// subquery. Making it fast is the optimizer's job.
//
// Inside the package a fault in the statement unwinds by panic to the exported
// method that was called, which returns it as an error.
//
// The package may import plan and sql/....
package bind
