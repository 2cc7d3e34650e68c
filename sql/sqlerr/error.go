package sqlerr

import (
	"errors"
	"fmt"
)

// Error is an error or a notice as a client sees it.
type Error struct {
	Code    Code
	Message string
	Detail  string
	Hint    string
	// Where gives context, such as the line of a COPY.
	Where string
	// Position is one more than the byte offset of the fault in the statement
	// text, or zero. The wire layer converts it to characters.
	Position int

	// The objects involved, which drivers expose as fields.
	Schema, Table, Column, Constraint string
	// Routine names PostgreSQL's source of the error, for the few errors that
	// drivers recognise by it.
	Routine string
}

// New returns an error with a formatted message.
func New(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Unsupported refuses the named feature with SQLSTATE 0A000.
func Unsupported(format string, args ...any) *Error {
	return New(FeatureNotSupported, "%s is not supported", fmt.Sprintf(format, args...))
}

func (e *Error) Error() string { return e.Message }

// WithDetail sets the detail and returns e.
func (e *Error) WithDetail(format string, args ...any) *Error {
	e.Detail = fmt.Sprintf(format, args...)
	return e
}

// WithHint sets the hint and returns e.
func (e *Error) WithHint(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}

// At points e at a byte offset of the statement, unless it already points
// somewhere. The parser's -1, for an unknown location, leaves e unchanged.
func (e *Error) At(offset int32) *Error {
	if e.Position == 0 && offset >= 0 {
		e.Position = int(offset) + 1
	}
	return e
}

// At is Error.At for any error. Those without a SQLSTATE, and nil, pass through.
func At(err error, offset int32) error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.At(offset)
	}
	return err
}

// CodeOf returns the SQLSTATE of err, or "" if it has none.
func CodeOf(err error) Code {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return ""
}
