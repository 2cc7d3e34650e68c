// Package regex matches PostgreSQL's regular expressions, in the C locale.
//
// A pattern is parsed here and printed again for one of two libraries. Go's
// regexp takes all it can, in linear time. Back references, look-around and the
// word edges \m and \M need regexp2, which backtracks and so runs under bounds
// on time and memory.
//
// Whether a pattern matches is always as in PostgreSQL. So is the extent of a
// greedy match in Go's regexp, which is the longest. Otherwise, and in dividing
// a match among groups, the first alternative that fits is taken, where
// PostgreSQL takes the longest or the shortest.
//
// The package imports sqlerr.
package regex
