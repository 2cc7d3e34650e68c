package pathexec

import (
	"fmt"
	"math"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/jsonpath"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// run applies the chain that begins at n to an item. In lax mode the steps that
// want no array are applied to its elements instead.
func (m *Machine) run(n *jsonpath.Node, it item, out *sequence) error {
	if err := m.tick(); err != nil {
		return err
	}
	switch {
	case n == nil && out == nil:
		return errFound
	case n == nil:
		out.items = append(out.items, it)
		return types.CheckArrayLen(len(out.items))
	case it.Kind() != jsonb.KindArray || !m.lax() || !unwraps(n.Op):
		return m.step(n, it, out)
	}
	for element := range it.Children() {
		if err := m.step(n, item{Value: element}, out); err != nil {
			return err
		}
	}
	return nil
}

func unwraps(op jsonpath.Op) bool {
	return op == jsonpath.Key || op == jsonpath.AnyKey || op == jsonpath.Filter || jsonpath.Abs <= op && op <= jsonpath.Datetime
}

// emit hands a value that n yields to the next step.
func (m *Machine) emit(n *jsonpath.Node, v jsonb.Value, out *sequence) error {
	return m.run(n.Next, item{Value: v}, out)
}

func (m *Machine) step(n *jsonpath.Node, it item, out *sequence) error {
	switch n.Op {
	case jsonpath.Literal:
		return m.emit(n, n.Value, out)
	case jsonpath.Variable:
		return m.variable(n, out)
	case jsonpath.Root:
		return m.emitFrom(base{m.root, rootBase}, n, m.root, out)
	case jsonpath.Current:
		return m.run(n.Next, m.current, out)
	case jsonpath.Last:
		return m.emit(n, jsonb.NewInt(int64(m.last)), out)
	case jsonpath.Key:
		return m.member(n, it, out)
	case jsonpath.AnyKey:
		if it.Kind() != jsonb.KindObject {
			return m.misfit(sqlerr.SQLJSONObjectNotFound, "jsonpath wildcard member accessor can only be applied to an object")
		}
		return m.children(n, it, out)
	case jsonpath.AnyElement:
		switch {
		case it.Kind() == jsonb.KindArray:
			return m.children(n, it, out)
		case m.lax():
			return m.run(n.Next, it, out)
		}
		return m.misfit(sqlerr.SQLJSONArrayNotFound, "jsonpath wildcard array accessor can only be applied to an array")
	case jsonpath.Elements:
		return m.elements(n, it, out)
	case jsonpath.Descendants:
		return m.descend(n, it, 0, out)
	case jsonpath.Filter:
		return m.filter(n, it, out)
	case jsonpath.Plus, jsonpath.Minus:
		return m.sign(n, it, out)
	case jsonpath.Add, jsonpath.Subtract, jsonpath.Multiply, jsonpath.Divide, jsonpath.Modulo:
		return m.arithmetic(n, it, out)
	}
	if !n.Op.IsPredicate() {
		return m.method(n, it, out)
	}
	result, err := m.test(n, it)
	if err != nil {
		return err
	}
	return m.emit(n, result.json(), out)
}

// misfit is the outcome of an accessor that does not fit the structure of its item.
func (m *Machine) misfit(code sqlerr.Code, message string) error {
	if m.lenient {
		return nil
	}
	return &fault{code, message}
}

func (m *Machine) variable(n *jsonpath.Node, out *sequence) error {
	if m.Vars == jsonb.Missing {
		return m.emit(n, jsonb.Null, out)
	}
	v := m.Vars.Field(n.Name)
	if v == jsonb.Missing {
		return sqlerr.New(sqlerr.UndefinedObject, `could not find jsonpath variable "%s"`, n.Name)
	}
	return m.emitFrom(base{m.Vars, varsBase}, n, v, out)
}

func (m *Machine) member(n *jsonpath.Node, it item, out *sequence) error {
	switch v := it.Field(n.Name); {
	case v != jsonb.Missing:
		return m.emit(n, v, out)
	case m.lenient:
		return nil
	case it.Kind() == jsonb.KindObject:
		return &fault{sqlerr.SQLJSONMemberNotFound, fmt.Sprintf(`JSON object does not contain key "%s"`, n.Name)}
	}
	return &fault{sqlerr.SQLJSONMemberNotFound, "jsonpath member accessor can only be applied to an object"}
}

func (m *Machine) children(n *jsonpath.Node, it item, out *sequence) error {
	for child := range it.Children() {
		if err := m.emit(n, child, out); err != nil {
			return err
		}
	}
	return nil
}

// elements applies subscripts. In lax mode any other item is an array of itself.
func (m *Machine) elements(n *jsonpath.Node, it item, out *sequence) error {
	size, isArray := 1, it.Kind() == jsonb.KindArray
	if isArray {
		size = it.Len()
	} else if !m.lax() {
		return m.misfit(sqlerr.SQLJSONArrayNotFound, "jsonpath array accessor can only be applied to an array")
	}
	defer func(outer int) { m.last = outer }(m.last)
	m.last = size - 1
	for _, s := range n.Subscripts {
		from, err := m.subscript(s.From, it)
		to := from
		if err == nil && s.To != nil {
			to, err = m.subscript(s.To, it)
		}
		if err == nil && (from < 0 || from > to || to >= size) {
			err = m.misfit(sqlerr.InvalidSQLJSONSubscript, "jsonpath array subscript is out of bounds")
		}
		for i := max(from, 0); i <= min(to, size-1) && err == nil; i++ {
			if isArray {
				err = m.emit(n, it.Index(i), out)
			} else {
				err = m.run(n.Next, it, out)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *Machine) subscript(n *jsonpath.Node, it item) (int, error) {
	found, err := m.operand(n, it, false)
	defer m.release(found)
	if err != nil {
		return 0, err
	}
	number, ok := found.number()
	if !ok {
		return 0, &fault{sqlerr.InvalidSQLJSONSubscript, "jsonpath array subscript is not a single numeric value"}
	}
	index, ok := number.Trunc(0).Int64()
	if !ok || index < math.MinInt32 || index > math.MaxInt32 {
		return 0, &fault{sqlerr.InvalidSQLJSONSubscript, "jsonpath array subscript is out of integer range"}
	}
	return int(index), nil
}

// descend yields what lies at the wanted levels, where the level "last" alone
// means the scalars inside. What follows it is lenient even in strict mode.
func (m *Machine) descend(n *jsonpath.Node, it item, level int, out *sequence) error {
	err := m.tick()
	isLeaf := n.MinLevel == jsonpath.LastLevel && n.MaxLevel == jsonpath.LastLevel && level > 0 && !it.IsContainer()
	if err == nil && (level >= n.MinLevel || isLeaf) {
		outer := m.lenient
		m.lenient = true
		err = m.run(n.Next, it, out)
		m.lenient = outer
	}
	if err != nil || level >= n.MaxLevel {
		return err
	}
	for child := range it.Children() {
		if err := m.descend(n, item{Value: child}, level+1, out); err != nil {
			return err
		}
	}
	return nil
}

func (m *Machine) filter(n *jsonpath.Node, it item, out *sequence) error {
	outer := m.current
	m.current = it
	result, err := m.test(n.Left, it)
	m.current = outer
	if err != nil || result != yes {
		return err
	}
	return m.run(n.Next, it, out)
}
