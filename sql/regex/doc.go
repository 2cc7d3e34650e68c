// Package regex matches PostgreSQL's regular expressions, in the C locale.
//
// A pattern is parsed here and printed again for one of two libraries. Go's
// regexp takes all it can, in linear time. Back references, look-around and the
// word edges \m and \M need regexp2, which backtracks and so runs under bounds
// on time and memory.
//
// The libraries say whether a pattern matches, and where the match starts. They
// take the first alternative that fits where PostgreSQL takes the longest or the
// shortest, so wherever that can matter the end of the match and its groups are
// worked out here (see part). Patterns with back references, and huge ones, are
// the exception, and keep the library's choice.
//
// The package imports sqlerr.
package regex
