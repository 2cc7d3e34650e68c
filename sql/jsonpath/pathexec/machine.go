package pathexec

import (
	"context"
	"errors"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/jsonpath"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Machine evaluates paths, one at a time, and keeps its buffers between them.
// The caller sets the exported fields.
type Machine struct {
	Env  *types.Env
	Path *jsonpath.Path
	// Vars is the object that holds the variables. If it is missing they are all null.
	Vars jsonb.Value
	// Silent ends an evaluation at a fault without reporting it.
	Silent bool
	// UseZone allows comparisons that depend on the session's time zone.
	UseZone bool

	root    jsonb.Value
	current item // the value of @
	last    int  // the value of "last"
	lenient bool // an accessor that does not fit its item yields nothing
	base    base
	bases   int64 // how many have been numbered
	steps   uint
	spare   []*sequence
}

// item is a JSON value or, after .datetime(), a moment.
type item struct {
	jsonb.Value
	moment *moment
}

func (it item) json() jsonb.Value {
	if it.moment != nil {
		return jsonb.NewString(it.moment.String())
	}
	return it.Value
}

// sequence collects the items at the end of a chain. A nil sequence only asks
// whether there is one, and the first makes the evaluation end with errFound.
type sequence struct{ items []item }

var errFound = errors.New("the path yields an item")

// fault is an error that the data causes.
type fault struct {
	code    sqlerr.Code
	message string
}

func (f *fault) Error() string { return f.message }

func isFault(err error) bool {
	_, ok := err.(*fault)
	return ok
}

// asFault turns the error of an SQL operation into a fault.
func asFault(err error) error {
	if code := sqlerr.CodeOf(err); code != "" {
		return &fault{code, err.Error()}
	}
	return err
}

// Query returns the items that the path yields for a document.
func (m *Machine) Query(doc jsonb.Value) ([]jsonb.Value, error) {
	out := m.borrow()
	defer m.release(out)
	if err := m.report(m.start(doc, out)); err != nil {
		return nil, err
	}
	values := make([]jsonb.Value, len(out.items))
	for i, it := range out.items {
		values[i] = it.json()
	}
	return values, nil
}

// Exists reports whether the path yields an item; NULL after a silent fault.
func (m *Machine) Exists(doc jsonb.Value) (types.Value, error) {
	found, err := m.yields(func(out *sequence) error { return m.start(doc, out) })
	if err != nil {
		return types.Null, m.report(err)
	}
	return types.NewBool(found), nil
}

// Match returns the result of a path that is a predicate.
func (m *Machine) Match(doc jsonb.Value) (types.Value, error) {
	out := m.borrow()
	defer m.release(out)
	if err := m.report(m.start(doc, out)); err != nil {
		return types.Null, err
	}
	if len(out.items) == 1 {
		switch result := out.items[0].Value; result.Kind() {
		case jsonb.KindBool:
			return types.NewBool(result == jsonb.True), nil
		case jsonb.KindNull:
			return types.Null, nil
		}
	}
	return types.Null, m.report(&fault{sqlerr.SingletonSQLJSONItemRequired, "single boolean result is expected"})
}

func (m *Machine) start(doc jsonb.Value, out *sequence) error {
	m.root, m.lenient, m.base, m.bases = doc, m.lax(), base{}, varsBase
	if m.Vars != jsonb.Missing && m.Vars.Kind() != jsonb.KindObject {
		return sqlerr.New(sqlerr.InvalidParameterValue, `"vars" argument is not an object`).
			WithDetail(`Jsonpath parameters should be encoded as key-value pairs of "vars" object.`)
	}
	return m.run(m.Path.Root, item{Value: doc}, out)
}

// report returns what the caller should see of an error.
func (m *Machine) report(err error) error {
	f, ok := err.(*fault)
	switch {
	case !ok:
		return err
	case m.Silent:
		return nil
	}
	return sqlerr.New(f.code, "%s", f.message)
}

func (m *Machine) lax() bool { return !m.Path.Strict }

// yields reports whether run finds an item. A strict path runs to its end, since
// a later fault counts.
func (m *Machine) yields(run func(*sequence) error) (bool, error) {
	if m.lax() {
		if err := run(nil); !errors.Is(err, errFound) {
			return false, err
		}
		return true, nil
	}
	out := m.borrow()
	defer m.release(out)
	err := run(out)
	return len(out.items) > 0, err
}

// operand returns the items of an expression, which the caller must release.
// In lax mode unwrap replaces each array among them by its elements.
func (m *Machine) operand(n *jsonpath.Node, it item, unwrap bool) (*sequence, error) {
	out := m.borrow()
	if err := m.run(n, it, out); err != nil || !unwrap || !m.lax() {
		return out, err
	}
	defer m.release(out)
	flat := m.borrow()
	for _, it := range out.items {
		if it.Kind() != jsonb.KindArray {
			flat.items = append(flat.items, it)
			continue
		}
		for element := range it.Children() {
			flat.items = append(flat.items, item{Value: element})
		}
		if err := types.CheckArrayLen(len(flat.items)); err != nil {
			return flat, err
		}
	}
	return flat, nil
}

func (m *Machine) borrow() *sequence {
	if len(m.spare) == 0 {
		return new(sequence)
	}
	s := m.spare[len(m.spare)-1]
	m.spare = m.spare[:len(m.spare)-1]
	return s
}

func (m *Machine) release(s *sequence) {
	const worthKeeping = 1024
	if cap(s.items) <= worthKeeping {
		clear(s.items)
		s.items = s.items[:0]
		m.spare = append(m.spare, s)
	}
}

// tick notices, now and then, that the statement was cancelled.
func (m *Machine) tick() error {
	if m.steps++; m.steps%4096 != 0 {
		return nil
	}
	return context.Cause(m.Env.Ctx)
}
