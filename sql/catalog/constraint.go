package catalog

import (
	"cmp"
	"slices"
)

// Constraint is what the kinds of constraint have in common. One of Index, Check
// and Key is set.
type Constraint struct {
	OID           OID
	Name, Comment string
	Kind          byte // pg_constraint.contype
	Table         *Relation
	Columns       []int16
	Deferral
	NotValid bool

	Index *Index
	Check *Check
	Key   *ForeignKey
}

// Constraints lists the constraints of a table, oldest first.
func (r *Relation) Constraints() (list []Constraint) {
	for i := range r.Indexes {
		if x := &r.Indexes[i]; x.Constraint {
			c := Constraint{OID: x.ConstraintOID, Name: x.Name, Comment: x.ConstraintComment, Kind: 'u', Table: r, Columns: x.KeyColumns(), Deferral: x.Deferral, Index: x}
			if x.Primary {
				c.Kind = 'p'
			}
			list = append(list, c)
		}
	}
	for i := range r.Checks {
		x := &r.Checks[i]
		list = append(list, Constraint{OID: x.OID, Name: x.Name, Comment: x.Comment, Kind: 'c', Table: r, Columns: x.Mentions.Columns, NotValid: x.NotValid, Check: x})
	}
	for i := range r.ForeignKeys {
		x := &r.ForeignKeys[i]
		list = append(list, Constraint{OID: x.OID, Name: x.Name, Comment: x.Comment, Kind: 'f', Table: r, Columns: x.Columns, Deferral: x.Deferral, NotValid: x.NotValid, Key: x})
	}
	slices.SortFunc(list, func(a, b Constraint) int { return cmp.Compare(a.OID, b.OID) })
	return list
}

// KeyColumns returns the column number of each key; zero for an expression.
func (i *Index) KeyColumns() []int16 {
	numbers := make([]int16, len(i.Keys))
	for k, key := range i.Keys {
		numbers[k] = key.Column
	}
	return numbers
}
