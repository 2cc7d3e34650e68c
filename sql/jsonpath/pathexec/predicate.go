package pathexec

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/jsonpath"
)

// truth is the result of a predicate, ordered so that AND is min and OR is max.
type truth uint8

const (
	no truth = iota
	unknown
	yes
)

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

func (t truth) json() jsonb.Value {
	return [...]jsonb.Value{no: jsonb.False, unknown: jsonb.Null, yes: jsonb.True}[t]
}

// undecided is the result of a predicate whose operand failed.
func undecided(err error) (truth, error) {
	if isFault(err) {
		return unknown, nil
	}
	return unknown, err
}

// test evaluates a predicate. Its error is never a fault.
func (m *Machine) test(n *jsonpath.Node, it item) (truth, error) {
	switch n.Op {
	case jsonpath.And, jsonpath.Or:
		left, err := m.test(n.Left, it)
		if err != nil || left == truthOf(n.Op == jsonpath.Or) {
			return left, err
		}
		right, err := m.test(n.Right, it)
		if n.Op == jsonpath.Or {
			return max(left, right), err
		}
		return min(left, right), err
	case jsonpath.Not:
		operand, err := m.test(n.Left, it)
		return yes - operand, err
	case jsonpath.IsUnknown:
		operand, err := m.test(n.Left, it)
		return truthOf(operand == unknown), err
	case jsonpath.Exists:
		found, err := m.yields(func(out *sequence) error { return m.run(n.Left, it, out) })
		if err != nil {
			return undecided(err)
		}
		return truthOf(found), nil
	}
	return m.somePair(n, it)
}

// somePair tests each item on the left against each on the right. In lax mode
// one true pair decides, and in strict mode one unknown pair.
func (m *Machine) somePair(n *jsonpath.Node, it item) (truth, error) {
	left, err := m.operand(n.Left, it, true)
	defer m.release(left)
	if err != nil {
		return undecided(err)
	}
	right, err := m.operand(n.Right, it, n.Right != nil && n.Op != jsonpath.StartsWith)
	defer m.release(right)
	if err != nil {
		return undecided(err)
	}
	result, decisive := no, unknown
	if m.lax() {
		decisive = yes
	}
	for _, a := range left.items {
		for _, b := range right.items {
			t, err := m.pair(n, a, b)
			if err != nil || t == decisive {
				return t, err
			}
			result = max(result, t)
		}
	}
	return result, nil
}

// pair tests two items; like_regex, which has no right operand, ignores b.
func (m *Machine) pair(n *jsonpath.Node, a, b item) (truth, error) {
	if err := m.tick(); err != nil {
		return unknown, err
	}
	switch {
	case n.Op == jsonpath.LikeRegex && a.Kind() == jsonb.KindString:
		found, err := n.Regexp.Match(m.Env.Ctx, a.Str())
		return truthOf(found), err
	case n.Op == jsonpath.StartsWith && a.Kind() == jsonb.KindString && b.Kind() == jsonb.KindString:
		return truthOf(strings.HasPrefix(a.Str(), b.Str())), nil
	case n.Op == jsonpath.LikeRegex || n.Op == jsonpath.StartsWith:
		return unknown, nil
	case a.moment != nil && b.moment != nil:
		return m.compareMoments(n.Op, a.moment, b.moment)
	case a.Kind() == b.Kind() && !a.IsContainer():
		return holds(n.Op, jsonb.Compare(a.Value, b.Value)), nil
	case a.Value == jsonb.Null || b.Value == jsonb.Null:
		return truthOf(n.Op == jsonpath.NotEqual), nil
	}
	return unknown, nil
}

func holds(op jsonpath.Op, order int) truth {
	switch {
	case order < 0:
		return truthOf(op == jsonpath.Less || op == jsonpath.LessEqual || op == jsonpath.NotEqual)
	case order > 0:
		return truthOf(op == jsonpath.Greater || op == jsonpath.GreaterEqual || op == jsonpath.NotEqual)
	}
	return truthOf(op == jsonpath.Equal || op == jsonpath.LessEqual || op == jsonpath.GreaterEqual)
}
