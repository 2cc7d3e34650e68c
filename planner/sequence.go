package planner

import (
	"slices"

	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// sequenceValues is what currval and lastval return.
type sequenceValues struct {
	current map[catalog.OID]int64
	last    catalog.OID
}

func (v *sequenceValues) set(oid catalog.OID, n int64) {
	if v.current == nil {
		v.current = map[catalog.OID]int64{}
	}
	v.current[oid] = n
}

// ForgetSequences is DISCARD SEQUENCES.
func (s *Session) ForgetSequences() { s.sequences = sequenceValues{} }

// SequenceState returns the position of a sequence.
func (s *Session) SequenceState(rel *catalog.Relation) (last int64, called bool, err error) {
	state, err := s.engine.catalog.Sequences.State(s.env.Ctx, rel)
	return state.Last, state.Called, err
}

// systemRows adds the one row of each sequence to those of the system relations.
type systemRows struct{ *Session }

func (s systemRows) Rows(rel *catalog.Relation, column int, key types.Value) ([][]types.Value, error) {
	if rel.Kind != catalog.KindSequence {
		return s.system.Rows(rel, column, key)
	}
	last, called, err := s.SequenceState(rel)
	return [][]types.Value{{types.NewInt(last), types.NewInt(0), types.NewBool(called)}}, err
}

func defineSequenceFunctions(r *function.Registry) {
	sig, class, bigint := function.Sig, types.RegClass, types.Int8
	r.Add(
		function.Scalar("nextval", sig(class), bigint, nextValue(needsAny(catalog.Usage|catalog.Update))).Volatile(),
		function.Scalar("pgdoc_identity", sig(class), bigint, nextValue((*Session).mayGenerate)).Volatile(),
		function.Scalar("setval", sig(class, bigint), bigint, setValue).Volatile(),
		function.Scalar("setval", sig(class, bigint, types.Bool), bigint, setValue).Volatile(),
		function.Scalar("currval", sig(class), bigint, func(c *function.Call, args []types.Value) (types.Value, error) {
			return currentValue(c, catalog.OID(args[0].Int()))
		}).Volatile(),
		function.Scalar("lastval", nil, bigint, func(c *function.Call, _ []types.Value) (types.Value, error) {
			if s := caller(c); s.catalog.Relation(s.sequences.last) != nil {
				return currentValue(c, s.sequences.last)
			}
			return types.Null, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "lastval is not yet defined in this session")
		}).Volatile(),
	)
}

func caller(c *function.Call) *Session { return c.Session.(*Session) }

// permit says whether the current user may do something with a sequence.
type permit func(*Session, *catalog.Relation) bool

func needsAny(privileges catalog.Privilege) permit {
	return func(s *Session, rel *catalog.Relation) bool {
		held, _ := s.Resolver().Privileges(s.currentUser(), rel)
		return held&privileges != 0
	}
}

// mayGenerate lets a statement that was allowed to write a table draw from the
// sequence of its identity column.
func (s *Session) mayGenerate(rel *catalog.Relation) bool {
	writesOwner := func(l table.Use) bool { return l.Relation.OID == rel.Sequence.Table && l.Mode == txn.RowExclusive }
	return rel.Sequence.Identity && s.running != nil && slices.ContainsFunc(s.running.locks, writesOwner) ||
		needsAny(catalog.Usage|catalog.Update)(s, rel)
}

// permittedSequence is what a call remembers, so that it checks only once.
type permittedSequence struct {
	resolver *catalog.Resolver
	*catalog.Relation
}

// openSequence locks a sequence and returns its newest definition.
func openSequence(c *function.Call, oid catalog.OID, allowed permit) (*catalog.Relation, error) {
	s := caller(c)
	if _, err := s.tx.Lock(c.Ctx, s.Resolver().LockOf(oid), txn.RowExclusive, txn.Wait); err != nil {
		return nil, err
	}
	if err := s.refresh(); err != nil {
		return nil, err
	}
	r := s.Resolver()
	if known, ok := c.Cache.(*permittedSequence); ok && known.resolver == r && known.OID == oid {
		return known.Relation, nil
	}
	rel := r.Relation(oid)
	switch {
	case rel == nil || !rel.System && r.DatabaseOf(rel) != r.Scope.Database:
		return nil, sqlerr.New(sqlerr.UndefinedTable, "relation with OID %d does not exist", oid)
	case rel.Kind != catalog.KindSequence:
		return nil, sqlerr.New(sqlerr.WrongObjectType, `"%s" is not a sequence`, rel.Name)
	case !allowed(s, rel):
		return nil, catalog.Denied(rel)
	}
	c.Cache = &permittedSequence{r, rel}
	return rel, nil
}

func nextValue(allowed permit) function.Eval {
	return func(c *function.Call, args []types.Value) (types.Value, error) {
		s := caller(c)
		rel, err := openSequence(c, catalog.OID(args[0].Int()), allowed)
		if err != nil {
			return types.Null, err
		}
		if s.access.ReadOnly && !rel.Temporary {
			return types.Null, readOnlyError("nextval()")
		}
		n, err := s.engine.catalog.Sequences.Next(c.Ctx, rel)
		if err == nil {
			s.sequences.set(rel.OID, n)
			s.sequences.last = rel.OID
		}
		return types.NewInt(n), err
	}
}

func setValue(c *function.Call, args []types.Value) (types.Value, error) {
	s := caller(c)
	rel, err := openSequence(c, catalog.OID(args[0].Int()), needsAny(catalog.Update))
	if err != nil {
		return types.Null, err
	}
	if s.access.ReadOnly && !rel.Temporary {
		return types.Null, readOnlyError("setval()")
	}
	state := catalog.SequenceState{Last: args[1].Int(), Called: len(args) < 3 || args[2].Bool()}
	if err = s.engine.catalog.Sequences.Set(c.Ctx, rel, state); err == nil && state.Called {
		s.sequences.set(rel.OID, state.Last)
	}
	return args[1], err
}

func currentValue(c *function.Call, oid catalog.OID) (types.Value, error) {
	rel, err := openSequence(c, oid, needsAny(catalog.Usage|catalog.Select))
	if err != nil {
		return types.Null, err
	}
	n, ok := caller(c).sequences.current[oid]
	if !ok {
		return types.Null, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `currval of sequence "%s" is not yet defined in this session`, rel.Name)
	}
	return types.NewInt(n), nil
}
