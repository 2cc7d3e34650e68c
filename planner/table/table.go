package table

import (
	"bytes"
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// Schema is the catalog, as far as constraints need it.
type Schema interface {
	Relation(catalog.OID) *catalog.Relation
	// Table binds the stored expressions of a relation.
	Table(catalog.OID) (*plan.Table, error)
	Referrers(catalog.OID) []catalog.Referrer
	SchemaName(catalog.OID) string
}

// Table writes the rows of one table. It belongs to one session, and is valid as
// long as the catalog that it was opened with. A row is a value for each ordinal.
type Table struct {
	def     *plan.Table
	session *Session
	schema  Schema
	// family holds the tables that referential actions have reached.
	family map[catalog.OID]*Table

	rows    *keyspace
	decoder Decoder
	// clustered is nil under a hidden key; indexes are the others.
	clustered *index
	indexes   []*index

	frame     *eval.State
	generated []generatedColumn
	checks    []check
	document  int // the ordinal of the column that must be an object, or -1

	references, referrers []*foreignKey

	// loading is set while DDL fills spans that nobody else can reach.
	loading bool

	slots       []types.Value
	key, stored []byte
}

type generatedColumn struct {
	ordinal int
	expr    eval.Func
}

type check struct {
	*catalog.Check
	expr eval.Func
}

// Open prepares a table for DDL, which may be changing it, and does not follow its foreign keys.
func (s *Session) Open(def *plan.Table, schema Schema) *Table {
	t := &Table{
		def: def, session: s, schema: schema, document: -1,
		rows:    rowKeyspace(def.Relation, s.Partitions),
		decoder: wholeRow(def.Relation),
		frame:   &eval.State{Env: s.Env, Frame: make([]types.Value, max(def.Width, len(def.Columns)+1))},
	}
	if def.Document {
		t.document = def.OrdinalOf(catalog.DocumentColumn)
	}
	for i, column := range def.Columns {
		for len(t.slots) < int(column.Number) {
			t.slots = append(t.slots, types.Null)
		}
		if e := def.Generated[i]; e != nil {
			t.generated = append(t.generated, generatedColumn{i, compile(e)})
		}
	}
	for i, e := range def.BoundChecks {
		t.checks = append(t.checks, check{&def.Checks[i], compile(e)})
	}
	slices.SortFunc(t.checks, func(a, b check) int { return strings.Compare(a.Name, b.Name) })
	for _, bound := range def.BoundIndexes {
		if ix := t.newIndex(bound); ix.Clustered {
			t.clustered = ix
		} else {
			t.indexes = append(t.indexes, ix)
		}
	}
	return t
}

// OpenWriter prepares a table for Insert, Update and Delete.
func (s *Session) OpenWriter(def *plan.Table, schema Schema) *Table {
	t := s.Open(def, schema)
	for i := range def.ForeignKeys {
		t.references = append(t.references, t.newForeignKey(def.Relation, &def.ForeignKeys[i]))
	}
	for _, r := range schema.Referrers(def.OID) {
		t.referrers = append(t.referrers, t.newForeignKey(r.Table, r.Key))
	}
	return t
}

// NewRow returns space for a row.
func (t *Table) NewRow() []types.Value { return make([]types.Value, len(t.def.Columns)) }

// Decode reads a stored row.
func (t *Table) Decode(row []types.Value, stored []byte) { t.decoder.Decode(row, stored) }

// Lock locks the row with a key and reads its newest version.
func (t *Table) Lock(st *Statement, key []byte, mode txn.Mode, wait txn.WaitPolicy, flags txn.ReadFlags) (txn.Locked, error) {
	return st.lock(t.rows, key, mode, wait, flags)
}

func compile(e plan.Expr) eval.Func { return new(eval.Compiler).Expr(e) }

// evaluate computes a stored expression over a row.
func (t *Table) evaluate(expr eval.Func, row []types.Value) (types.Value, error) {
	copy(t.frame.Frame[plan.TableColumn(0):], row)
	return expr(t.frame)
}

func (t *Table) generate(row []types.Value) (err error) {
	for _, g := range t.generated {
		if row[g.ordinal], err = t.evaluate(g.expr, row); err != nil {
			return err
		}
	}
	return nil
}

// Complete computes the generated columns of a row and checks the constraints that concern it alone.
func (t *Table) Complete(row []types.Value) error {
	if err := t.generate(row); err != nil {
		return err
	}
	if ordinal := t.missingValue(row); ordinal >= 0 {
		return t.nullError(ordinal, row)
	}
	if t.document >= 0 && !row[t.document].IsNull() && row[t.document].JSONB().Kind() != jsonb.KindObject {
		return t.documentError(row)
	}
	for _, c := range t.checks {
		if ok, err := t.satisfies(c, row); err != nil {
			return err
		} else if !ok {
			return t.checkError(c, row)
		}
	}
	return nil
}

// missingValue returns the first ordinal that is NULL and must not be, or -1.
func (t *Table) missingValue(row []types.Value) int {
	for i := range row {
		if row[i].IsNull() && t.def.Columns[i].NotNull {
			return i
		}
	}
	return -1
}

func (t *Table) satisfies(c check, row []types.Value) (bool, error) {
	v, err := t.evaluate(c.expr, row)
	return v.IsNull() || v.Bool(), err
}

// Insert stores a row that is Complete.
func (t *Table) Insert(st *Statement, row []types.Value) error {
	key, err := t.store(st, row)
	if err != nil {
		return err
	}
	for _, fk := range t.references {
		if err := fk.childWritten(st, key, row); err != nil {
			return err
		}
	}
	return nil
}

// store writes a new row and its index entries, and returns its key.
func (t *Table) store(st *Statement, row []types.Value) (key []byte, err error) {
	if t.clustered == nil {
		t.key = st.appendHiddenKey(append(t.key[:0], t.rows.prefix...))
		key = t.key
	} else {
		if key, err = t.clusteredKey(row); err != nil {
			return nil, err
		}
		if err := t.clustered.claim(st, key); err != nil {
			return nil, err
		}
	}
	if err := t.putRow(st, key, row, true); err != nil {
		return nil, err
	}
	for _, ix := range t.indexes {
		if err := ix.change(st, version{}, version{key, row}); err != nil {
			return nil, err
		}
	}
	return key, nil
}

func (t *Table) clusteredKey(row []types.Value) ([]byte, error) {
	e := &t.clustered.fresh
	err := t.clustered.describe(e, version{row: row})
	return e.key, err
}

func (t *Table) putRow(st *Statement, key []byte, row []types.Value, absent bool) error {
	if len(row) != len(t.slots) {
		for i, c := range t.decoder {
			t.slots[c.slot] = row[i]
		}
		row = t.slots
	}
	stored := codec.AppendRow(t.stored[:0], row)
	if cap(stored) <= maxIdleBuffer {
		t.stored = stored
	}
	if absent {
		return st.insert(t.rows, key, stored)
	}
	return st.put(t.rows, key, stored)
}

// maxIdleBuffer keeps a cached plan from holding on to the largest row that it ever wrote.
const maxIdleBuffer = 256 << 10

// version is a row with its key. The zero value is no row.
type version struct {
	key []byte
	row []types.Value
}

// Update replaces the row old, which the caller has locked under key, with one that is Complete.
func (t *Table) Update(st *Statement, key []byte, old, row []types.Value) (err error) {
	before, after := version{key, old}, version{key, row}
	if t.clustered != nil && differ(old, row, t.clustered.reads) {
		if after.key, err = t.clusteredKey(row); err != nil {
			return err
		}
	}
	moved := !bytes.Equal(key, after.key)
	if moved {
		if err := t.lockForRemoval(st, key); err != nil {
			return err
		}
		if err := st.delete(t.rows, key); err != nil {
			return err
		}
		if err := t.clustered.claim(st, after.key); err != nil {
			return err
		}
	}
	if err := t.putRow(st, after.key, row, moved); err != nil {
		return err
	}
	for _, ix := range t.indexes {
		if moved || differ(old, row, ix.reads) {
			if err := ix.change(st, before, after); err != nil {
				return err
			}
		}
	}
	return t.keepReferences(st, before, after, moved)
}

func (t *Table) keepReferences(st *Statement, before, after version, moved bool) error {
	// A pending check finds its row by key, so it loses one that moves.
	lost := moved && len(st.queue)+len(st.session.state.deferred) > 0
	for _, fk := range t.referrers {
		if differ(before.row, after.row, fk.parentOrdinals) {
			fk.parentChanged(st, before.row, after.row)
		}
	}
	for _, fk := range t.references {
		if lost || differ(before.row, after.row, fk.childOrdinals) {
			if err := fk.childWritten(st, after.key, after.row); err != nil {
				return err
			}
		}
	}
	return nil
}

// lockForRemoval waits for those who rely on the keys of a row.
func (t *Table) lockForRemoval(st *Statement, key []byte) error {
	_, err := st.lock(t.rows, key, txn.ForUpdate, txn.Wait, txn.Untracked)
	return err
}

func differ(a, b []types.Value, ordinals []int) bool {
	for _, i := range ordinals {
		if !types.Identical(a[i], b[i]) {
			return true
		}
	}
	return false
}

// Delete removes the row old, which the caller has locked ForUpdate under key.
func (t *Table) Delete(st *Statement, key []byte, old []types.Value) error {
	if err := st.delete(t.rows, key); err != nil {
		return err
	}
	for _, ix := range t.indexes {
		if err := ix.change(st, version{key, old}, version{}); err != nil {
			return err
		}
	}
	for _, fk := range t.referrers {
		fk.parentChanged(st, old, nil)
	}
	return nil
}
