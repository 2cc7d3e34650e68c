package sqlerr

import "github.com/pgdoc/pgdoc/storage/headroom"

// CheckOutputSize ends the statement, by a panic with an *Error, once the text
// or binary form of a value, which has just grown from one size to another, is too
// large. A small value can have a huge one (exponents expand, arrays share their
// parts, nested rows double their quotes), and the functions that print return no errors.
func CheckOutputSize(from, to int) {
	if to >= headroom.Large {
		checkLargeOutput(from, to)
	}
}

func checkLargeOutput(from, to int) {
	const limit = 1 << 29
	if to > limit {
		panic(New(ProgramLimitExceeded, "output of a value exceeds the maximum of %d bytes", limit))
	}
	if err := headroom.Grow(from, to); err != nil {
		panic(OutOfRoom(err))
	}
}

// OutOfRoom is the error for a refusal by package headroom.
func OutOfRoom(refusal error) *Error {
	return New(OutOfMemory, "%v", refusal).WithDetail("All statements together are at the server's memory limit (--memory-mb).").
		WithHint("Work on less at a time, or try again when other large statements have ended.")
}
