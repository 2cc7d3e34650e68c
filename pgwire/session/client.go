package session

import (
	"io"

	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Client receives a session's output. Methods that return no error only buffer.
type Client interface {
	Describe(r *Result)
	Row(r *Result, row []types.Value) error
	Complete(tag Tag)
	Notice(severity string, notice *sqlerr.Error)
	Setting(name, value string)
	Notification(n Notification)

	// CopyIn asks for the data of a COPY FROM, and returns it as a stream.
	CopyIn(binary bool, columns int) io.Reader
	// CopyOut starts the data of a COPY TO, which CopyDone ends.
	CopyOut(binary bool, columns int)
	CopyData(data []byte) error
	CopyDone()

	// Wake makes a connection that waits for input call Interrupted and, if it is
	// idle, DeliverNotifications. It alone may be called from any goroutine.
	// Final says that the session has been told to end.
	Wake(final bool)
}

// Result describes the rows of a statement. Columns is nil if it returns none.
type Result struct {
	Columns []plan.OutputColumn
	Formats Formats
}

// Formats are format codes as Bind gives them: none for all text, one for all
// values, or one for each.
type Formats []int16

// Binary reports whether the ith value is in binary.
func (f Formats) Binary(i int) bool { return len(f) > 0 && f[min(i, len(f)-1)] == 1 }

// Tag reports a finished statement.
type Tag = planner.Tag

// FatalError is an error that ends the connection.
type FatalError struct{ Cause *sqlerr.Error }

func (e *FatalError) Error() string { return e.Cause.Message }

func (e *FatalError) Unwrap() error { return e.Cause }
