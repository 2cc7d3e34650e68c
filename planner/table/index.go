package table

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/gin"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// MaxKeySize is the most bytes that the columns of one index entry may take.
const MaxKeySize = 64 << 10

// index keeps the entries of one index in step with its table.
type index struct {
	*plan.Index
	table *Table
	space *keyspace
	class gin.Class

	keys     []keyPart
	where    eval.Func
	included []int
	// reads lists every ordinal that an entry depends on.
	reads []int

	stale, fresh entry
	scratch      []types.Value

	// reserved is the absent key that Collision has locked for the next insertion.
	reserved   txn.Locked
	isReserved bool
	// highest is the greatest key so far, while the table is loading.
	highest []byte
}

// keyPart is an expression, or if that is nil a column.
type keyPart struct {
	ordinal int
	expr    eval.Func
}

// entry is what an index holds for one row.
type entry struct {
	present, exclusive bool
	values             []types.Value
	key, value         []byte
	terms              []gin.Entry // instead of key and value, in a GIN index
}

func (t *Table) newIndex(def *plan.Index) *index {
	ix := &index{Index: def, table: t, space: indexKeyspace(t.def.Relation, def.Index, t.session.Partitions)}
	for i, e := range def.Exprs {
		if number := def.Keys[i].Column; number != 0 {
			ix.keys = append(ix.keys, keyPart{ordinal: t.def.Ordinal(number)})
		} else {
			ix.keys = append(ix.keys, keyPart{expr: compile(e)})
		}
		ix.noteReads(e)
	}
	if def.Where != nil {
		ix.where = compile(def.Where)
		ix.noteReads(def.Where)
	}
	if !def.Clustered {
		for _, number := range def.Include {
			ix.included = append(ix.included, t.def.Ordinal(number))
		}
	}
	ix.reads = append(ix.reads, ix.included...)
	if ix.space.inverted() {
		ix.class, _ = gin.ClassFor(def.Exprs[0].Type(), def.Keys[0].OpClass)
	}
	return ix
}

func (ix *index) noteReads(e plan.Expr) {
	plan.Walk(e, func(e plan.Expr) bool {
		if c, ok := e.(*plan.Column); ok {
			if ordinal := int(c.ID - plan.TableColumn(0)); ordinal < len(ix.table.def.Columns) {
				ix.reads = append(ix.reads, ordinal)
			}
		}
		return true
	})
}

// describe computes the entry of a row. Without the row's key, it has no locator.
func (ix *index) describe(e *entry, v version) error {
	e.present, e.exclusive, e.values, e.terms = false, false, e.values[:0], e.terms[:0]
	if v.row == nil {
		return nil
	}
	if ix.where != nil {
		if holds, err := ix.table.evaluate(ix.where, v.row); err != nil || !holds.Bool() {
			return err
		}
	}
	for _, part := range ix.keys {
		if part.expr == nil {
			e.values = append(e.values, v.row[part.ordinal])
			continue
		}
		value, err := ix.table.evaluate(part.expr, v.row)
		if err != nil {
			return err
		}
		e.values = append(e.values, value)
	}
	e.present = true
	if ix.space.inverted() {
		e.terms = ix.class.Entries(e.terms, e.values[0])
		return nil
	}
	e.key, e.exclusive = ix.space.appendKey(e.key[:0], e.values), ix.space.exclusive(e.values)
	if len(e.key) > MaxKeySize {
		return ix.sizeError(len(e.key))
	}
	if v.key != nil {
		ix.locate(e, v)
	}
	return nil
}

// locate adds to an entry the locator and the included columns of its row.
func (ix *index) locate(e *entry, v version) {
	e.value = e.value[:0]
	if locator := ix.table.rows.suffix(v.key); e.exclusive {
		e.value = append(binary.AppendUvarint(e.value, uint64(len(locator))), locator...)
	} else {
		e.key = append(e.key, locator...)
	}
	if len(ix.included) > 0 {
		ix.scratch = pick(ix.scratch[:0], v.row, ix.included)
		e.value = codec.AppendRow(e.value, ix.scratch)
	}
}

func pick(dst, row []types.Value, ordinals []int) []types.Value {
	for _, i := range ordinals {
		dst = append(dst, row[i])
	}
	return dst
}

// change writes the difference between the entries of two versions of a row.
func (ix *index) change(st *Statement, before, after version) error {
	stale, fresh := &ix.stale, &ix.fresh
	if err := ix.describe(stale, before); err != nil {
		return err
	}
	if err := ix.describe(fresh, after); err != nil {
		return err
	}
	if ix.space.inverted() {
		return ix.changeTerms(st, before.key, after.key)
	}
	if stale.present && fresh.present && bytes.Equal(stale.key, fresh.key) {
		if bytes.Equal(stale.value, fresh.value) {
			return nil
		}
		return st.put(ix.space, fresh.key, fresh.value)
	}
	if stale.present {
		if err := ix.remove(st, before.key, after.row != nil); err != nil {
			return err
		}
	}
	if !fresh.present {
		return nil
	}
	return ix.add(st)
}

func (ix *index) remove(st *Statement, rowKey []byte, updating bool) error {
	if ix.stale.exclusive {
		if updating {
			if err := ix.table.lockForRemoval(st, rowKey); err != nil {
				return err
			}
		}
		if _, err := st.lock(ix.space, ix.stale.key, txn.ForUpdate, txn.Wait, txn.Untracked); err != nil {
			return err
		}
	}
	return st.delete(ix.space, ix.stale.key)
}

func (ix *index) add(st *Statement) error {
	e := &ix.fresh
	if e.exclusive {
		if err := ix.claim(st, e.key); err != nil {
			return err
		}
	}
	if err := st.insert(ix.space, e.key, e.value); err != nil || e.exclusive || !ix.space.constrains(e.values) {
		return err
	}
	return ix.checkLater(st, slices.Clone(e.values))
}

func (ix *index) changeTerms(st *Statement, oldKey, newKey []byte) error {
	stale, fresh, moved := ix.stale.terms, ix.fresh.terms, !bytes.Equal(oldKey, newKey)
	for len(stale)+len(fresh) > 0 {
		var err error
		switch {
		case len(fresh) == 0 || len(stale) > 0 && (moved || stale[0] < fresh[0]):
			err, stale = st.delete(ix.space, ix.termKey(stale[0], oldKey)), stale[1:]
		case len(stale) == 0 || fresh[0] < stale[0]:
			err, fresh = st.insert(ix.space, ix.termKey(fresh[0], newKey), nil), fresh[1:]
		default:
			stale, fresh = stale[1:], fresh[1:]
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (ix *index) termKey(term gin.Entry, rowKey []byte) []byte {
	ix.fresh.key = append(term.Append(append(ix.fresh.key[:0], ix.space.prefix...)), ix.table.rows.suffix(rowKey)...)
	return ix.fresh.key
}
