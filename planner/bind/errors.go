package bind

import (
	"fmt"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// nowhere is the location of a fault that has no place in the statement.
const nowhere int32 = -1

// failure carries an error up to catch.
type failure struct{ err error }

func catch(err *error) {
	switch r := recover().(type) {
	case nil:
	case failure:
		*err = r.err
	default:
		panic(r)
	}
}

// fault returns the value to panic with for an error at a location.
func (b *builder) fault(loc int32, err error) failure {
	if b.text.stored {
		return failure{err}
	}
	return failure{sqlerr.At(err, loc)}
}

func (b *builder) check(loc int32, err error) {
	if err != nil {
		panic(b.fault(loc, err))
	}
}

func (b *builder) failf(loc int32, code sqlerr.Code, format string, args ...any) {
	panic(b.fault(loc, sqlerr.New(code, format, args...)))
}

func (b *builder) unsupported(loc int32, format string, args ...any) {
	panic(b.fault(loc, sqlerr.Unsupported(format, args...)))
}

// features names the syntax that the grammar accepts and the binder does not,
// by the start of the name of its node.
var features = []struct{ node, feature string }{
	{"RangeTableFunc", "XMLTABLE"},
	{"Xml", "XML"},
	{"Json", "SQL/JSON constructor and query syntax"},
}

func (b *builder) unsupportedNode(node *pg.Node) failure {
	name := strings.TrimPrefix(fmt.Sprintf("%T", node.Node), "*pg_query.Node_")
	for _, f := range features {
		if strings.HasPrefix(name, f.node) {
			name = f.feature
		}
	}
	return b.fault(location(node), sqlerr.Unsupported("%s", name))
}

// location returns where an expression starts.
func location(node *pg.Node) int32 {
	switch n := node.GetNode().(type) {
	case *pg.Node_AExpr:
		if n.AExpr.Lexpr != nil {
			return location(n.AExpr.Lexpr)
		}
	case *pg.Node_TypeCast:
		if name := n.TypeCast.TypeName.Location; name >= 0 {
			return min(location(n.TypeCast.Arg), name)
		}
		return location(n.TypeCast.Arg)
	case *pg.Node_AIndirection:
		return location(n.AIndirection.Arg)
	case *pg.Node_SortBy:
		return location(n.SortBy.Node)
	case nil:
		return nowhere
	}
	m := node.ProtoReflect()
	inner := m.Get(m.WhichOneof(m.Descriptor().Oneofs().Get(0))).Message().Interface()
	if located, ok := inner.(interface{ GetLocation() int32 }); ok {
		return located.GetLocation()
	}
	return nowhere
}
