package pathexec

import (
	"fmt"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/jsonpath"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

var operations = [...]func(a, b decimal.Decimal) (decimal.Decimal, error){
	jsonpath.Add:      decimal.Decimal.Add,
	jsonpath.Subtract: decimal.Decimal.Sub,
	jsonpath.Multiply: decimal.Decimal.Mul,
	jsonpath.Divide:   decimal.Decimal.Div,
	jsonpath.Modulo:   decimal.Decimal.Mod,
}

// number returns the content of a sequence that is one number.
func (s *sequence) number() (d decimal.Decimal, ok bool) {
	if len(s.items) != 1 || s.items[0].Kind() != jsonb.KindNumber {
		return d, false
	}
	return s.items[0].Decimal(), true
}

func (m *Machine) arithmetic(n *jsonpath.Node, it item, out *sequence) error {
	left, err := m.operand(n.Left, it, true)
	defer m.release(left)
	if err != nil {
		return err
	}
	right, err := m.operand(n.Right, it, true)
	defer m.release(right)
	if err != nil {
		return err
	}
	a, ok := left.number()
	if !ok {
		return notSingleNumber("left", n)
	}
	b, ok := right.number()
	if !ok {
		return notSingleNumber("right", n)
	}
	result, err := operations[n.Op](a, b)
	if err != nil {
		return asFault(err)
	}
	return m.emit(n, jsonb.NewDecimal(result), out)
}

func notSingleNumber(side string, n *jsonpath.Node) error {
	return &fault{sqlerr.SingletonSQLJSONItemRequired, fmt.Sprintf("%s operand of jsonpath operator %s is not a single numeric value", side, n.Op)}
}

// sign applies a unary operator to each item of its operand. A bare test for
// existence passes over those that are no numbers.
func (m *Machine) sign(n *jsonpath.Node, it item, out *sequence) error {
	operand, err := m.operand(n.Left, it, true)
	defer m.release(operand)
	for i := 0; i < len(operand.items) && err == nil; i++ {
		switch v := operand.items[i].Value; {
		case v.Kind() == jsonb.KindNumber && n.Op == jsonpath.Minus:
			err = m.emit(n, v.Negate(), out)
		case v.Kind() == jsonb.KindNumber:
			err = m.emit(n, v, out)
		case out != nil || n.Next != nil:
			err = &fault{sqlerr.SQLJSONNumberNotFound, fmt.Sprintf("operand of unary jsonpath operator %s is not a numeric value", n.Op)}
		}
	}
	return err
}
