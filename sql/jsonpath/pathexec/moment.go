package pathexec

import (
	"github.com/pgdoc/pgdoc/sql/jsonpath"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// moment is a date, a time or a timestamp.
type moment struct {
	typ  *types.Type
	text string
}

func (t *moment) String() string { return t.text }

func (m *Machine) datetime(*jsonpath.Node, item, *sequence) error {
	return sqlerr.Unsupported("jsonpath item method .datetime()")
}

func (m *Machine) compareMoments(jsonpath.Op, *moment, *moment) (truth, error) {
	return unknown, sqlerr.Unsupported("jsonpath item method .datetime()")
}
