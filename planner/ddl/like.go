package ddl

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// The bits of TableLikeClause.Options.
const (
	likeComments    = 1 << 0
	likeConstraints = 1 << 2
	likeDefaults    = 1 << 3
	likeGenerated   = 1 << 4
	likeIdentity    = 1 << 5
	likeIndexes     = 1 << 6
)

// addLike adds the columns of another relation, and what else the clause includes.
func (c *change) addLike(spec *tableSpec, like *pg.TableLikeClause) error {
	source, err := c.open(like.Relation, txn.AccessShare, func(k class) error {
		if k.index != nil || k.Kind == catalog.KindSequence {
			return sqlerr.New(sqlerr.WrongObjectType, `relation "%s" is invalid in LIKE clause`, k.name())
		}
		return c.require(k.Relation, catalog.Select)
	})
	if err != nil {
		return sqlerr.At(err, like.Relation.Location)
	}
	includes := func(bit uint32) bool { return like.Options&bit != 0 }
	for _, from := range source.Columns {
		column := columnSpec{Column: catalog.Column{
			Name: from.Name, Type: from.Type, Typmod: from.Typmod, NotNull: from.NotNull, Collation: from.Collation, Dimensions: from.Dimensions,
		}}
		if includes(likeComments) {
			column.Comment = from.Comment
		}
		switch {
		case from.Default != "" && includes(likeDefaults):
			column.value, err = parser.ParseExpr(from.Default)
		case from.Generated != "" && includes(likeGenerated):
			column.generated = true
			column.value, err = parser.ParseExpr(from.Generated)
		case from.Identity != 0 && includes(likeIdentity):
			column.Identity, column.sequence = from.Identity, sequenceOptions(c.names.Relation(from.Sequence).Sequence)
		}
		if err != nil {
			return err
		}
		spec.columns = append(spec.columns, column)
	}
	spec.copies = append(spec.copies, func(rel *catalog.Relation) error {
		return c.copyConstraints(rel, catalog.Clone(source.Relation), includes)
	})
	return nil
}

// copyConstraints moves the checks and indexes of source, a copy, to rel.
// Expressions name their columns, so only the numbers differ.
func (c *change) copyConstraints(rel, source *catalog.Relation, includes func(bit uint32) bool) error {
	renumber := func(number int16) int16 { return rel.Columns[rel.OrdinalOf(source.Column(number).Name)].Number }
	renumberAll := func(numbers []int16) {
		for i := range numbers {
			numbers[i] = renumber(numbers[i])
		}
	}
	if !includes(likeConstraints) {
		source.Checks = nil
	}
	if !includes(likeIndexes) {
		source.Indexes = nil
	}
	for _, check := range source.Checks {
		if err := cmp.Or(requireFreeConstraint(rel, check.Name), c.pin(check.Mentions.Objects...)); err != nil {
			return err
		}
		if !includes(likeComments) {
			check.Comment = ""
		}
		renumberAll(check.Mentions.Columns)
		check.OID, check.NotValid = c.newOID(), false
		rel.Checks = append(rel.Checks, check)
	}
	return each(source.Indexes, func(index catalog.Index) error {
		if !includes(likeComments) {
			index.Comment, index.ConstraintComment = "", ""
		}
		renumberAll(index.Include)
		renumberAll(index.Mentions.Columns)
		for i := range index.Keys {
			if key := &index.Keys[i]; key.Column != 0 {
				key.Column = renumber(key.Column)
			}
		}
		index.Name = ""
		if err := c.pin(index.Mentions.Objects...); err != nil {
			return err
		}
		return c.addIndex(rel, index)
	})
}
