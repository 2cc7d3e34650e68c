// Package builtin gathers the functions, operators and casts that need nothing
// but their arguments and the session's settings. Each subpackage defines one
// family and may import function, types and the packages below them.
package builtin
