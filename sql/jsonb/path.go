package jsonb

import (
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// NullStep stands for an SQL NULL in a path. No key can equal it.
const NullStep = "\x00"

// ParseIndex reads a step of a path as the index of an array element.
func ParseIndex(step string) (index int, ok bool) {
	n, err := strconv.ParseInt(strings.TrimLeft(step, " \t\n\v\f\r"), 10, 32)
	return int(n), err == nil
}

// Step returns the member or element that one step of a path names, or Missing.
func (v Value) Step(step string) Value {
	if v.Kind() != KindArray {
		return v.Field(step)
	}
	if i, ok := ParseIndex(step); ok {
		return v.Index(i)
	}
	return Missing
}

// Action is what Edit does at the end of a path.
type Action uint8

// The actions. All but Assign leave the value alone if the path breaks off
// before its last step.
const (
	Replace      Action = iota // change what is there
	Upsert                     // change it or add it
	InsertBefore               // add an element, or a member that is not there
	InsertAfter
	Delete
	Assign // Upsert that creates containers on the way and pads arrays with nulls
)

// Edit returns v with an action applied at a path, which must not be empty.
func (v Value) Edit(path []string, action Action, value Value) (Value, error) {
	return Build(func(b *Builder) error {
		e := editor{Builder: b, path: path, action: action, value: value}
		return e.edit(v, 0)
	})
}

// editor copies a value into a Builder, descending only along the path.
type editor struct {
	*Builder
	path   []string
	action Action
	value  Value
}

func (e *editor) isLast(level int) bool { return level == len(e.path)-1 }

// creates reports whether a step that names nothing is to be added.
func (e *editor) creates(level int) bool {
	return e.action == Assign || e.isLast(level) && e.action != Replace && e.action != Delete
}

func (e *editor) edit(v Value, level int) error {
	switch {
	case e.path[level] == NullStep:
		return sqlerr.New(sqlerr.NullValueNotAllowed, "path element at position %d is null", level+1)
	case v.Kind() == KindObject:
		return e.editObject(v, level)
	case v.Kind() == KindArray:
		return e.editArray(v, level)
	case e.action == Assign:
		return errExistingKey().WithDetail("The path assumes key is a composite object, but it is a scalar value.")
	}
	e.Value(v)
	return nil
}

func errExistingKey() *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidParameterValue, "cannot replace existing key")
}

func (e *editor) editObject(object Value, level int) error {
	e.BeginObject()
	found := false
	for key, old := range object.Members() {
		if key != e.path[level] {
			e.Key(key)
			e.Value(old)
			continue
		}
		found = true
		switch {
		case !e.isLast(level):
			e.Key(key)
			if err := e.edit(old, level+1); err != nil {
				return err
			}
		case e.action == InsertBefore || e.action == InsertAfter:
			return errExistingKey().WithHint("Try using the function jsonb_set to replace key value.")
		case e.action != Delete:
			e.Key(key)
			e.Value(e.value)
		}
	}
	if !found && e.creates(level) {
		e.Key(e.path[level])
		e.create(level + 1)
	}
	e.End()
	return nil
}

func (e *editor) editArray(array Value, level int) error {
	index, ok := ParseIndex(e.path[level])
	if !ok {
		return sqlerr.New(sqlerr.InvalidTextRepresentation, `path element at position %d is not an integer: "%s"`, level+1, e.path[level])
	}
	n := array.Len()
	if index < -n && e.action == Assign {
		return sqlerr.New(sqlerr.InvalidParameterValue, "path element at position %d is out of range: %d", level+1, index)
	}
	if index < 0 {
		index += n
	}
	e.BeginArray()
	if index < 0 && e.creates(level) {
		e.Value(e.value)
	}
	for i := range n {
		if i != index {
			e.Value(array.Index(i))
		} else if err := e.editElement(array.Index(i), level); err != nil {
			return err
		}
	}
	if index >= n && e.creates(level) {
		if e.action == Assign {
			e.pad(index - n)
		}
		e.create(level + 1)
	}
	e.End()
	return nil
}

func (e *editor) editElement(old Value, level int) error {
	if !e.isLast(level) {
		return e.edit(old, level+1)
	}
	if e.action == InsertAfter {
		e.Value(old)
	}
	if e.action != Delete {
		e.Value(e.value)
	}
	if e.action == InsertBefore {
		e.Value(old)
	}
	return nil
}

// create adds the value inside a new container for each step from level on.
func (e *editor) create(level int) {
	for _, step := range e.path[level:] {
		if index, ok := ParseIndex(step); ok {
			e.BeginArray()
			e.pad(index)
		} else {
			e.BeginObject()
			e.Key(step)
		}
	}
	e.Value(e.value)
	for range e.path[level:] {
		e.End()
	}
}

func (e *editor) pad(count int) {
	const sizeWithOffset = len(Null) + 4
	if e.fits(count * sizeWithOffset) {
		for range count {
			e.Value(Null)
		}
	}
}
