// Package headroom keeps the process within a limit on its memory.
//
// A Go program cannot survive an allocation that fails, so whatever a client can
// make large asks here first, and is refused with an *Error while it can still be
// refused. Requests below Large are always granted, which keeps them free and lets
// small statements go on when large ones cannot.
//
// Nothing is given back: what is in use is measured on the heap, which the whole
// process shares. That is why this package, alone in pgdoc, has global state.
// Only half of the limit is granted. The rest is for garbage, for the copies that
// growing a slice makes, and for all that is too small to ask.
//
// The package imports nothing of pgdoc.
package headroom
