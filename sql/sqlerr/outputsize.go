package sqlerr

// CheckOutputSize ends the statement, by a panic with an *Error, once the text
// or binary form of a value has grown too large. A small value can have a huge
// one (exponents expand, arrays share their parts, nested rows double their
// quotes), and the functions that print return no errors.
func CheckOutputSize(size int) {
	const limit = 1 << 29
	if size > limit {
		panic(New(ProgramLimitExceeded, "output of a value exceeds the maximum of %d bytes", limit))
	}
}
