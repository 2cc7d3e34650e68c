package pathexec

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/jsonpath"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func (m *Machine) method(n *jsonpath.Node, it item, out *sequence) error {
	switch n.Op {
	case jsonpath.Type:
		if it.moment != nil {
			return m.emit(n, jsonb.NewString(it.moment.typ.String()), out)
		}
		return m.emit(n, jsonb.NewString(it.Kind().String()), out)
	case jsonpath.Size:
		switch {
		case it.Kind() == jsonb.KindArray:
			return m.emit(n, jsonb.NewInt(int64(it.Len())), out)
		case m.lax():
			return m.emit(n, jsonb.NewInt(1), out)
		}
		return m.misfit(sqlerr.SQLJSONArrayNotFound, onlyApplies(n, "an array"))
	case jsonpath.Double:
		return m.double(n, it, out)
	case jsonpath.KeyValue:
		return m.keyValue(n, it, out)
	case jsonpath.Datetime:
		return m.datetime(n, it, out)
	}
	if it.Kind() != jsonb.KindNumber {
		return &fault{sqlerr.NonNumericSQLJSONItem, onlyApplies(n, "a numeric value")}
	}
	var err error
	d := it.Decimal()
	switch n.Op {
	case jsonpath.Floor:
		d, err = d.Floor()
	case jsonpath.Ceiling:
		d, err = d.Ceil()
	default:
		d = d.Abs()
	}
	if err != nil {
		return asFault(err)
	}
	return m.emit(n, jsonb.NewDecimal(d), out)
}

func onlyApplies(n *jsonpath.Node, to string) string {
	return fmt.Sprintf("jsonpath item method .%s() can only be applied to %s", n.Op, to)
}

func (m *Machine) double(n *jsonpath.Node, it item, out *sequence) error {
	switch it.Kind() {
	case jsonb.KindNumber:
		if _, ok := it.Decimal().Float64(); !ok {
			return &fault{sqlerr.NonNumericSQLJSONItem, "numeric argument of jsonpath item method .double() is out of range for type double precision"}
		}
		return m.emit(n, it.Value, out)
	case jsonb.KindString:
		v, err := types.Float8.Parse(m.Env, it.Str())
		if err != nil || math.IsInf(v.Float(), 0) || math.IsNaN(v.Float()) {
			return &fault{sqlerr.NonNumericSQLJSONItem, "string argument of jsonpath item method .double() is not a valid representation of a double precision number"}
		}
		return m.emit(n, jsonb.NewDecimal(decimal.FromFloat64(v.Float())), out)
	}
	return &fault{sqlerr.NonNumericSQLJSONItem, onlyApplies(n, "a string or numeric value")}
}

// base is the value that the items at hand are parts of: the document, the
// variables, or an object that .keyvalue() made.
type base struct {
	value  jsonb.Value
	number int64
}

const (
	rootBase = iota
	varsBase
)

// id tells the objects of an evaluation apart, by their base and their place in it.
func (b base) id(object jsonb.Value) int64 {
	address := func(v jsonb.Value) uintptr { return uintptr(unsafe.Pointer(unsafe.StringData(string(v)))) }
	return b.number*10_000_000_000 + int64(address(object)-address(b.value))
}

// emitFrom is emit for a value inside another base.
func (m *Machine) emitFrom(b base, n *jsonpath.Node, v jsonb.Value, out *sequence) error {
	outer := m.base
	m.base = b
	err := m.emit(n, v, out)
	m.base = outer
	return err
}

func (m *Machine) keyValue(n *jsonpath.Node, it item, out *sequence) error {
	if it.Kind() != jsonb.KindObject {
		return &fault{sqlerr.SQLJSONObjectNotFound, onlyApplies(n, "an object")}
	}
	id := m.base.id(it.Value)
	for key, value := range it.Members() {
		pair, err := jsonb.Build(func(b *jsonb.Builder) error {
			b.BeginObject()
			b.Key("id")
			b.Int(id)
			b.Key("key")
			b.Str(key)
			b.Key("value")
			b.Value(value)
			b.End()
			return nil
		})
		if err == nil {
			m.bases++
			err = m.emitFrom(base{pair, m.bases}, n, pair, out)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
