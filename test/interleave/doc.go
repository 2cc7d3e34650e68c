// Package interleave runs scripts that take several connections through an exact
// order of steps, and checks what each step returns.
//
// A script runs once at each isolation level, on an empty database. A line is a
// comment (#), a step, or an outcome of the step above it:
//
//	a: UPDATE t SET n = 1      run on connection a; without an outcome it must succeed
//	-> UPDATE 1                the tag, or the rows as "1|x; 2|y", or "no rows"
//	-> error 40001 some words  the SQLSTATE, and words from the message or its detail
//	-> waits                   it blocks on a lock; the script goes on
//	a: ...                     the statement that waited has finished
//	rc rr -> UPDATE 0          an outcome at only some levels: rc, rr, ser
//	a: disconnect              close the socket, even in mid-statement
//
// An indented line continues a step, and {a} stands for connection a's process id.
// A first line such as "levels ser" narrows the levels.
//
// The package imports nothing of the project.
package interleave
