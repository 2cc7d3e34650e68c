package ddl

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// maxReported bounds the objects that one message lists.
const maxReported = 100

// casualties is what a DROP takes with it.
type casualties struct {
	order []catalog.Address
	// causes has the dependencies by which each was reached; a root has none.
	causes map[catalog.Address][]catalog.Dependency
	roots  []catalog.Address
}

func isWhole(a catalog.Address) bool { return a.OID == a.Holder && a.Column == 0 }

// drop removes objects or parts, and what depends on them.
func (c *change) drop(cascade bool, roots ...catalog.Address) error {
	all, err := c.gather(roots)
	if err != nil {
		return err
	}
	if err := c.report(all, cascade); err != nil {
		return err
	}
	return c.remove(all)
}

// dropSilently is drop with CASCADE, for the server's own cleaning.
func (c *change) dropSilently(roots ...catalog.Address) error {
	all, err := c.gather(roots)
	if err != nil {
		return err
	}
	return c.remove(all)
}

// gather locks everything that goes with roots. Once an object is locked,
// nothing new can come to depend on it.
func (c *change) gather(roots []catalog.Address) (*casualties, error) {
	all := &casualties{causes: map[catalog.Address][]catalog.Dependency{}, roots: roots}
	seen := map[catalog.Address]bool{}
	var visit func(a catalog.Address) error
	visit = func(a catalog.Address) error {
		if seen[a] {
			return nil
		}
		seen[a] = true
		if err := c.lockForRemoval(a.Holder); err != nil || c.names.Object(a.Holder) == nil {
			return err
		}
		all.order = append(all.order, a)
		return each(c.names.Dependents(a.Holder), func(d catalog.Dependency) error {
			if !isWhole(a) && d.On != a {
				return nil
			}
			// The dependent may have changed, or gone, by the time it is locked.
			before := c.names
			if err := c.lockObject(d.Dependent.Holder, txn.AccessExclusive); err != nil {
				return err
			}
			if before != c.names && !slices.Contains(c.names.Dependents(a.Holder), d) {
				return nil
			}
			all.causes[d.Dependent] = append(all.causes[d.Dependent], d)
			return visit(d.Dependent)
		})
	}
	return all, each(roots, visit)
}

// report says what goes only because of CASCADE, as a notice or as the error without it.
func (c *change) report(all *casualties, cascade bool) error {
	whole := all.wholes()
	var lines []string
	for _, a := range all.order {
		causes := all.causes[a]
		automatic := slices.ContainsFunc(causes, func(d catalog.Dependency) bool { return d.Kind != catalog.Normal })
		switch {
		case automatic || slices.Contains(all.roots, a) || !isWhole(a) && whole[a.Holder]:
		case cascade:
			lines = append(lines, "drop cascades to "+c.names.Describe(a))
		default:
			on := causes[0].On
			if whole[on.Holder] {
				on = catalog.AddressOf(c.names.Object(on.Holder))
			}
			lines = append(lines, c.names.Describe(a)+" depends on "+c.names.Describe(on))
		}
	}
	total := len(lines)
	if total > maxReported {
		lines = append(lines[:maxReported], fmt.Sprintf("and %d other objects", total-maxReported))
	}
	detail := strings.Join(lines, "\n")
	switch {
	case total == 0:
	case !cascade:
		err := sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop desired object(s) because other objects depend on them")
		if len(all.roots) == 1 {
			err.Message = "cannot drop " + c.names.Describe(all.roots[0]) + " because other objects depend on it"
		}
		return err.WithDetail("%s", detail).WithHint("Use DROP ... CASCADE to drop the dependent objects too.")
	case total == 1:
		c.notice(sqlerr.SuccessfulCompletion, "%s", detail)
	default:
		c.Env.Notify("NOTICE", sqlerr.New(sqlerr.SuccessfulCompletion, "drop cascades to %d other objects", total).WithDetail("%s", detail))
	}
	return nil
}

func (all *casualties) wholes() map[catalog.OID]bool {
	whole := map[catalog.OID]bool{}
	for _, a := range all.order {
		if isWhole(a) {
			whole[a.Holder] = true
		}
	}
	return whole
}

func (c *change) remove(all *casualties) error {
	whole, before := all.wholes(), c.names
	var dropped []catalog.OID
	var changed []catalog.Object
	edited := map[catalog.OID]*catalog.Relation{}
	for _, a := range all.order {
		rel := before.Relation(a.Holder)
		if rel != nil {
			if err := c.requireIdle(rel, "DROP TABLE"); err != nil {
				return err
			}
		}
		switch {
		case isWhole(a):
			dropped = append(dropped, a.OID)
		case !whole[a.Holder]:
			if edited[a.Holder] == nil {
				edited[a.Holder] = catalog.Clone(rel)
				changed = append(changed, edited[a.Holder])
			}
			if a.Class == catalog.ClassRelation && a.Column != 0 {
				if err := c.requireRowTypeUnused(rel); err != nil {
					return err
				}
			}
			removePart(edited[a.Holder], a)
		}
	}
	if err := c.write(changed, dropped); err != nil {
		return err
	}
	// A table that has lost the key it was stored under needs a hidden one.
	return each(changed, func(o catalog.Object) error {
		rel, from := o.(*catalog.Relation), before.Relation(o.ID())
		if primary := from.PrimaryKey(); primary != nil && primary.Clustered && rel.PrimaryKey() == nil {
			return c.rewrite(rel, from, nil)
		}
		return nil
	})
}

func removePart(rel *catalog.Relation, a catalog.Address) {
	switch {
	case a.Class == catalog.ClassDefault:
		if column := rel.Column(a.Column); column != nil {
			clearDefault(column)
		}
	case a.Column != 0:
		rel.Columns = slices.DeleteFunc(rel.Columns, func(column catalog.Column) bool { return column.Number == a.Column })
	default:
		rel.Indexes = slices.DeleteFunc(rel.Indexes, func(index catalog.Index) bool { return index.OID == a.OID })
		rel.Checks = slices.DeleteFunc(rel.Checks, func(check catalog.Check) bool { return check.OID == a.OID })
		rel.ForeignKeys = slices.DeleteFunc(rel.ForeignKeys, func(key catalog.ForeignKey) bool { return key.OID == a.OID })
	}
}
