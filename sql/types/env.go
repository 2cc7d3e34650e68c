package types

import (
	"context"
	"math/rand/v2"
	"time"
	"unsafe"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/storage/headroom"
)

// Env is what values and functions may know of the session they run in. A
// session has one, and updates it between statements.
type Env struct {
	// Ctx ends when the running statement is cancelled.
	Ctx context.Context

	// TransactionTime is now(); StatementTime is statement_timestamp().
	TransactionTime, StatementTime time.Time

	DateSettings
	ExtraFloatDigits int
	ByteaEscape      bool // bytea_output = 'escape'

	// Random is the source of random(), from its first use or setseed.
	Random rand.Source

	// Names resolves the reg* types.
	Names Names
	// Notify sends a NOTICE or WARNING to the client.
	Notify func(severity string, notice *sqlerr.Error)
	// Session is for functions defined above this layer, such as nextval,
	// which assert it to the interface they need.
	Session any

	// Made counts the bytes of the values that the running statement has computed.
	Made int
}

// NoteMade counts a value that a function has returned, and fails if memory has run short.
// It catches what no function sees: many values, none of which is large.
func (e *Env) NoteMade(v Value) error {
	before := e.Made
	switch v.kind {
	case KindBytes, KindPadded, KindJSONB:
		e.Made += int(v.n)
	case KindArray:
		e.Made += len(v.Array().Elems) * int(unsafe.Sizeof(v))
	}
	if before/headroom.Large == e.Made/headroom.Large {
		return nil
	}
	return headroom.Reserve(headroom.Large)
}

// Names converts between OIDs and the names of catalog objects.
type Names interface {
	// ObjectOID looks a name up as the input function of the reg* type t.
	ObjectOID(t *Type, name string) (OID, error)
	// ObjectName is the inverse; ok is false if no such object exists.
	ObjectName(t *Type, oid OID) (name string, ok bool)
}

// NewEnv returns an Env with default settings and no session.
func NewEnv() *Env {
	now := time.Now()
	return &Env{
		Ctx:              context.Background(),
		TransactionTime:  now,
		StatementTime:    now,
		ExtraFloatDigits: 1,
		Notify:           func(string, *sqlerr.Error) {},
	}
}
