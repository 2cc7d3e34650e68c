package ddl

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// sequenceLimits gives the largest value of each type that a sequence may have.
var sequenceLimits = map[types.OID]int64{types.Int2.OID: math.MaxInt16, types.Int4.OID: math.MaxInt32, types.Int8.OID: math.MaxInt64}

func (c *change) createSequence(s *pg.CreateSeqStmt) error {
	rel, err := c.newRelation(s.Sequence, catalog.KindSequence, s.IfNotExists)
	if rel == nil {
		return err
	}
	given, err := readOptions(s.Options)
	if err != nil {
		return err
	}
	if err := c.defineSequence(rel, given, nil); err != nil {
		return err
	}
	if err := c.setOwnedBy(rel, given["owned_by"]); err != nil {
		return err
	}
	return c.put(rel)
}

// createOwnedSequence makes the sequence of a serial or identity column.
func (c *change) createOwnedSequence(owner *catalog.Relation, column *catalog.Column, list []*pg.Node) (catalog.OID, error) {
	given, err := readOptions(list)
	if err != nil {
		return 0, err
	}
	if o := given["as"]; o != nil {
		return 0, sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options").At(o.Location)
	}
	rel := &catalog.Relation{
		OID: c.newOID(), Schema: owner.Schema, Kind: catalog.KindSequence, Owner: owner.Owner, Temporary: owner.Temporary, Unlogged: owner.Unlogged,
	}
	if parts := words(given["sequence_name"].GetArg().GetList().GetItems()); len(parts) > 0 {
		delete(given, "sequence_name")
		rel.Name = parts[len(parts)-1]
		err = c.claimClass(rel.Schema, rel.Name)
	} else {
		rel.Name, err = c.chooseClassName(owner, column.Name, "seq", false)
	}
	if err != nil {
		return 0, err
	}
	if err := c.defineSequence(rel, given, column.Type); err != nil {
		return 0, err
	}
	rel.Sequence.Table, rel.Sequence.Column, rel.Sequence.Identity = owner.OID, column.Number, column.Identity != 0
	c.applyDefaultPrivileges(rel, rel.Schema)
	return rel.OID, c.put(rel)
}

func (c *change) defineSequence(rel *catalog.Relation, given options, columnType *types.Type) error {
	for i, field := range []types.Field{{Name: "last_value", Type: types.Int8}, {Name: "log_cnt", Type: types.Int8}, {Name: "is_called", Type: types.Bool}} {
		rel.LastColumn = int16(i + 1)
		rel.Columns = append(rel.Columns, catalog.Column{
			Number: rel.LastColumn, Name: field.Name, Type: field.Type, TypeOID: field.Type.OID, Typmod: types.NoTypmod, NotNull: true,
		})
	}
	rel.Storage, rel.Sequence = c.newStorage(), &catalog.Sequence{TypeOID: types.Int8.OID, Increment: 1, Cache: 1}
	return c.configure(rel.Sequence, given, columnType, true)
}

// configure applies options to a sequence. The type of an owning column, if given, stands for AS.
func (c *change) configure(q *catalog.Sequence, given options, t *types.Type, fresh bool) (err error) {
	for _, name := range []string{"sequence_name", "logged", "unlogged"} {
		if o := given[name]; o != nil {
			return sqlerr.New(sqlerr.SyntaxError, "invalid sequence option %s", strings.ToUpper(name)).At(o.Location)
		}
	}
	subject := "identity column"
	if o := given["as"]; o != nil {
		subject = "sequence"
		if t, _, err = c.binder().TypeName(o.Arg.GetTypeName()); err != nil {
			return err
		}
	}
	// Bounds that were those of the old type follow the new.
	typeMax, typeMin := false, false
	if t != nil {
		if sequenceLimits[t.OID] == 0 {
			return sqlerr.New(sqlerr.InvalidParameterValue, "%s type must be smallint, integer, or bigint", subject)
		}
		limit := sequenceLimits[q.TypeOID]
		typeMax, typeMin, q.TypeOID = q.Max == limit, q.Min == -limit-1, t.OID
	}
	// read sets a field to an option's value; to its default if the option has none, or if reset.
	read := func(name string, field *int64, reset bool, otherwise int64) {
		switch o := given[name]; {
		case err != nil:
		case o.GetArg() != nil:
			*field, err = c.optionInt(o)
		case o != nil || reset:
			*field = otherwise
		}
	}
	read("increment", &q.Increment, false, 1)
	read("cache", &q.Cache, false, 1)
	limit := sequenceLimits[q.TypeOID]
	highest, lowest := limit, -limit-1
	if q.Increment < 0 && !typeMax {
		highest = -1
	}
	if q.Increment > 0 && !typeMin {
		lowest = 1
	}
	read("maxvalue", &q.Max, fresh || typeMax, highest)
	read("minvalue", &q.Min, fresh || typeMin, lowest)
	start := q.Min
	if q.Increment < 0 {
		start = q.Max
	}
	read("start", &q.Start, fresh, start)
	read("restart", &q.Initial.Last, fresh, q.Start)
	q.Initial.Called = q.Initial.Called && given["restart"] == nil
	if o := given["cycle"]; o != nil && err == nil {
		q.Cycle, err = c.optionBool(o)
	}
	return cmp.Or(err, checkSequence(q))
}

func checkSequence(q *catalog.Sequence) error {
	fail := func(format string, args ...any) error {
		return sqlerr.New(sqlerr.InvalidParameterValue, format, args...)
	}
	limit, t := sequenceLimits[q.TypeOID], types.ByOID(q.TypeOID)
	switch {
	case q.Increment == 0:
		return fail("INCREMENT must not be zero")
	case q.Max > limit || q.Max < -limit-1:
		return fail("MAXVALUE (%d) is out of range for sequence data type %s", q.Max, t)
	case q.Min > limit || q.Min < -limit-1:
		return fail("MINVALUE (%d) is out of range for sequence data type %s", q.Min, t)
	case q.Min >= q.Max:
		return fail("MINVALUE (%d) must be less than MAXVALUE (%d)", q.Min, q.Max)
	case q.Start < q.Min:
		return fail("START value (%d) cannot be less than MINVALUE (%d)", q.Start, q.Min)
	case q.Start > q.Max:
		return fail("START value (%d) cannot be greater than MAXVALUE (%d)", q.Start, q.Max)
	case q.Initial.Last < q.Min:
		return fail("RESTART value (%d) cannot be less than MINVALUE (%d)", q.Initial.Last, q.Min)
	case q.Initial.Last > q.Max:
		return fail("RESTART value (%d) cannot be greater than MAXVALUE (%d)", q.Initial.Last, q.Max)
	case q.Cache <= 0:
		return fail("CACHE (%d) must be greater than zero", q.Cache)
	}
	return nil
}

// sequenceOptions returns the options that make a sequence like q.
func sequenceOptions(q *catalog.Sequence) []*pg.Node {
	list := []*pg.Node{pg.MakeSimpleDefElemNode("cycle", pg.MakeStrNode(strconv.FormatBool(q.Cycle)), -1)}
	for name, n := range map[string]int64{"start": q.Start, "increment": q.Increment, "minvalue": q.Min, "maxvalue": q.Max, "cache": q.Cache} {
		list = append(list, pg.MakeSimpleDefElemNode(name, pg.MakeStrNode(strconv.FormatInt(n, 10)), -1))
	}
	return list
}

func (c *change) alterSequence(s *pg.AlterSeqStmt) error {
	k, err := c.openOwned(s.Sequence, txn.ShareRowExclusive, "sequence")
	if err != nil {
		return c.skip(s.MissingOk, err)
	}
	given, err := readOptions(s.Options)
	if err != nil {
		return err
	}
	ownedBy := given["owned_by"]
	delete(given, "owned_by")
	if err := c.reconfigure(k.OID, given, nil); err != nil || ownedBy == nil {
		return err
	}
	return update(c, k.OID, func(rel *catalog.Relation) error { return c.setOwnedBy(rel, ownedBy) })
}

// reconfigure continues a sequence in new storage, so that a rollback finds the old as it was.
func (c *change) reconfigure(oid catalog.OID, given options, columnType *types.Type) error {
	if len(given) == 0 && columnType == nil {
		return nil
	}
	if err := c.lockObject(oid, txn.ShareRowExclusive); err != nil {
		return err
	}
	return update(c, oid, func(rel *catalog.Relation) (err error) {
		if rel.Sequence.Initial, err = c.Catalog.Store.Sequences.State(c.ctx, rel); err != nil {
			return err
		}
		rel.Storage = c.newStorage()
		return c.configure(rel.Sequence, given, columnType, false)
	})
}

func (c *change) setOwnedBy(rel *catalog.Relation, option *pg.DefElem) error {
	parts, q := option.GetArg().GetList().GetItems(), rel.Sequence
	switch {
	case option == nil:
		return nil
	case len(parts) == 1 && words(parts)[0] != "none":
		return sqlerr.New(sqlerr.SyntaxError, "invalid OWNED BY option").WithHint("Specify OWNED BY table.column or OWNED BY NONE.")
	case q.Identity:
		return c.errLinked(rel, "cannot change ownership of identity sequence")
	case len(parts) == 1:
		q.Table, q.Column = 0, 0
		return nil
	}
	name, err := qualified(parts[:len(parts)-1])
	if err != nil {
		return err
	}
	owner, err := c.open(name, txn.AccessShare, func(k class) error {
		switch {
		case k.index != nil || k.Kind == catalog.KindSequence:
			return sqlerr.New(sqlerr.WrongObjectType, `sequence cannot be owned by relation "%s"`, k.name())
		case k.Owner != rel.Owner:
			return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "sequence must have same owner as table it is linked to")
		case k.Schema != rel.Schema:
			return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "sequence must be in same schema as table it is linked to")
		}
		return nil
	})
	if err != nil {
		return err
	}
	column, err := findColumn(owner.Relation, words(parts)[len(parts)-1])
	if err == nil {
		q.Table, q.Column = owner.OID, column.Number
	}
	return err
}

func (c *change) errLinked(sequence *catalog.Relation, message string) error {
	return sqlerr.New(sqlerr.FeatureNotSupported, "%s", message).
		WithDetail(`Sequence "%s" is linked to table "%s".`, sequence.Name, c.names.Relation(sequence.Sequence.Table).Name)
}

// updateOwnedSequences changes each sequence that a column of a table owns.
func (c *change) updateOwnedSequences(owner catalog.OID, change func(*catalog.Relation) error) error {
	return each(c.names.Dependents(owner), func(d catalog.Dependency) error {
		rel := c.names.Relation(d.Dependent.Holder)
		if rel == nil || rel.Sequence == nil {
			return nil
		}
		if err := c.lockObject(rel.OID, txn.AccessExclusive); err != nil {
			return err
		}
		return update(c, rel.OID, change)
	})
}
