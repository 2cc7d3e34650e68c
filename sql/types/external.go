package types

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

// MaxLength is the most bytes that a function may put in one value.
const MaxLength = 1 << 28

// CheckLength refuses to build a value of more than MaxLength bytes, or one for which there is no memory.
func CheckLength(length int64) error { return CheckGrowth(0, length) }

// CheckGrowth is CheckLength for a value that is built in steps.
func CheckGrowth(from, to int64) error {
	if to > MaxLength {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "requested length too large").WithDetail("A value may take %d MB.", MaxLength>>20)
	}
	return headroom.Grow(int(from), int(to))
}

// Spaces are the characters that input functions skip around a value.
const Spaces = " \t\n\r\v\f"

func trimSpaces(s string) string {
	if s != "" && s[0] > ' ' && s[len(s)-1] > ' ' {
		return s
	}
	return strings.Trim(s, Spaces)
}

// badSyntax is the error for a text form that is not one of t.
func (t *Type) badSyntax(s string) *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input syntax for type %s: "%s"`, t, s)
}

// checkWidth refuses a binary form that is not of the fixed length of t.
func (t *Type) checkWidth(b []byte) error {
	switch {
	case len(b) < int(t.Len):
		return sqlerr.New(sqlerr.ProtocolViolation, "insufficient data left in message")
	case len(b) > int(t.Len):
		return t.badBinary()
	}
	return nil
}

func (t *Type) badBinary() error {
	return sqlerr.New(sqlerr.InvalidBinaryRepresentation, "incorrect binary data format for type %s", t)
}

// appendRaw is the external form of a value that is held in that form.
func appendRaw(_ *Env, _ *Type, dst []byte, v Value) []byte { return append(dst, v.Text()...) }
