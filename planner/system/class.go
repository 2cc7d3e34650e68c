package system

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/types"
)

// classTables describe relations, their columns and their indexes.
func classTables() []table {
	return []table{{
		oid: classRelation, name: "pg_class", keys: "oid relname", each: classRows, refresh: refreshClass,
		columns: `oid oid, relname, relnamespace oid, reltype oid, reloftype oid=0, relowner oid, relam oid, relfilenode oid,
			reltablespace oid=0, relpages int4=0, reltuples float4=-1, relallvisible int4=0, reltoastrelid oid=0, relhasindex bool,
			relisshared bool=f, relpersistence char, relkind char, relnatts int2, relchecks int2, relhasrules bool, relhastriggers bool,
			relhassubclass bool=f, relrowsecurity bool=f, relforcerowsecurity bool=f, relispopulated bool, relreplident char,
			relispartition bool=f, relrewrite oid=0, relfrozenxid xid=0, relminmxid xid=0, relacl _aclitem, reloptions _text,
			relpartbound pg_node_tree=null`,
	}, {
		oid: 1249, name: "pg_attribute", keys: "attrelid", each: attributeRows,
		columns: `attrelid oid, attname, atttypid oid, attstattarget int4=-1, attlen int2, attnum int2, attndims int4,
			attcacheoff int4=-1, atttypmod int4, attbyval bool, attalign char, attstorage char, attcompression char=, attnotnull bool,
			atthasdef bool, atthasmissing bool, attidentity char, attgenerated char, attisdropped bool, attislocal bool=t,
			attinhcount int4=0, attcollation oid, attacl _aclitem=null, attoptions _text=null, attfdwoptions _text=null,
			attmissingval anyarray=null`,
	}, {
		oid: OID(catalog.ClassDefault), name: "pg_attrdef", keys: "oid adrelid",
		columns: "oid oid, adrelid oid, adnum int2, adbin pg_node_tree",
		each: func(_ *Reader, rel *catalog.Relation, out *rowSet) {
			for _, c := range rel.Columns {
				if text := cmp.Or(c.Generated, c.Default); text != "" {
					out.add(c.DefaultOID, rel.OID, c.Number, text)
				}
			}
		},
	}, {
		oid: 2610, name: "pg_index", keys: "indexrelid indrelid", each: indexRows,
		columns: `indexrelid oid, indrelid oid, indnatts int2, indnkeyatts int2, indisunique bool, indnullsnotdistinct bool,
			indisprimary bool, indisexclusion bool=f, indimmediate bool, indisclustered bool=f, indisvalid bool=t, indcheckxmin bool=f,
			indisready bool=t, indislive bool=t, indisreplident bool=f, indkey int2vector, indcollation oidvector, indclass oidvector,
			indoption int2vector, indexprs pg_node_tree, indpred pg_node_tree`,
	}, {
		oid: 2224, name: "pg_sequence", keys: "seqrelid",
		columns: "seqrelid oid, seqtypid oid, seqstart int8, seqincrement int8, seqmax int8, seqmin int8, seqcache int8, seqcycle bool",
		each: func(_ *Reader, rel *catalog.Relation, out *rowSet) {
			if q := rel.Sequence; q != nil {
				out.add(rel.OID, q.TypeOID, q.Start, q.Increment, q.Max, q.Min, q.Cache, q.Cycle)
			}
		},
	}, {
		// The rule of a view has the view's OID.
		oid: classRule, name: "pg_rewrite", keys: "oid ev_class",
		columns: "oid oid, rulename=_RETURN, ev_class oid, ev_type char=1, ev_enabled char=O, is_instead bool=t, ev_qual pg_node_tree, ev_action pg_node_tree",
		each: func(_ *Reader, rel *catalog.Relation, out *rowSet) {
			if rel.View != nil {
				out.add(rel.OID, rel.OID, "<>", rel.View.SQL)
			}
		},
	}}
}

func classRows(r *Reader, rel *catalog.Relation, out *rowSet) {
	kind, persistence := kindOf(rel), choose(rel.Temporary, 't', choose(rel.Unlogged, 'u', 'p'))
	var method OID
	replicaIdentity := byte('n')
	if kind == catalog.KindTable || kind == catalog.KindMaterialized {
		method, replicaIdentity = choose(rel.Document, methodDocument, methodHeap), cmp.Or(rel.ReplicaIdentity, 'd')
	}
	checks := len(slices.DeleteFunc(rel.Constraints(), func(c catalog.Constraint) bool { return c.Check == nil }))
	out.add(rel.OID, rel.Name, rel.Schema, rel.TypeOID, rel.Owner, method, choose(kind == catalog.KindView, 0, rel.OID), len(indexesOf(rel)) > 0,
		persistence, kind, lastColumn(rel), checks, rel.View != nil, r.hasTriggers(rel), !rel.Unpopulated, replicaIdentity, r.aclItems(rel.ACL), optionsOf(rel))
	for _, index := range indexesOf(rel) {
		out.add(index.OID, index.Name, rel.Schema, 0, rel.Owner, indexMethods[index.Method], index.OID, false,
			persistence, 'i', len(index.Keys)+len(index.Include), 0, false, false, true, 'n', nil, index.Options)
	}
}

func lastColumn(rel *catalog.Relation) int16 {
	if len(rel.Columns) == 0 {
		return rel.LastColumn
	}
	return max(rel.LastColumn, rel.Columns[len(rel.Columns)-1].Number)
}

// refreshClass fills in what changes without any change to the catalog.
func refreshClass(r *Reader, row []types.Value) []types.Value {
	const reltuples = 10
	rel, _ := r.class(OID(row[0].Int()))
	if rel == nil || !isStored(rel) {
		return row
	}
	if estimate := r.session.EstimatedRows(rel); estimate >= 0 {
		row = slices.Clone(row)
		row[reltuples] = types.NewFloat(float64(float32(math.Round(estimate))))
	}
	if r.HidePlacement {
		var others []string
		for _, option := range optionsOf(rel) {
			if !strings.HasPrefix(option, "partition=") {
				others = append(others, option)
			}
		}
		row = slices.Clone(row)
		row[r.tables[classRelation].rel.OrdinalOf("reloptions")] = valueOf(types.Text.Array, others)
	}
	return row
}

// optionsOf includes the placement of a table, so that a dump restores it.
func optionsOf(rel *catalog.Relation) []string {
	options := slices.Clone(rel.Options)
	add := func(name, value string) {
		options = slices.DeleteFunc(options, func(o string) bool { return strings.HasPrefix(o, name+"=") })
		options = append(options, name+"="+value)
	}
	if isStored(rel) && !rel.Temporary {
		add("partition", choose(rel.Partition == catalog.Hashed, "hash", strconv.Itoa(rel.Partition)))
	}
	if rel.View != nil && rel.View.SecurityInvoker {
		add("security_invoker", "true")
	}
	if rel.View != nil && rel.View.CheckOption != "" {
		add("check_option", rel.View.CheckOption)
	}
	return options
}

func attributeRows(r *Reader, rel *catalog.Relation, out *rowSet) {
	add := func(relation OID, c *catalog.Column) {
		layout := layoutOf(c.Type)
		out.add(relation, c.Name, c.Type.OID, c.Type.Len, c.Number, c.Dimensions, c.Typmod, layout.byValue, layout.align, layout.storage, c.NotNull,
			c.Default != "" || c.Generated != "", !c.Missing.IsNull(), c.Identity, choose(c.Generated != "", 's', 0), false, collationOf(c.Type, c.Collation))
	}
	for number := int16(1); number <= lastColumn(rel); number++ {
		if c := rel.Column(number); c != nil {
			add(rel.OID, c)
			continue
		}
		out.add(rel.OID, fmt.Sprintf("........pg.dropped.%d........", number), 0, -1, number, 0, types.NoTypmod, false, 'i', 'x', false,
			false, false, 0, 0, true, 0)
	}
	for i := range indexesOf(rel) {
		for _, c := range r.indexColumns(rel, i) {
			add(rel.Indexes[i].OID, &c)
		}
	}
}

// indexColumns describes the keys, then the included columns, of a table's nth index.
func (r *Reader) indexColumns(rel *catalog.Relation, n int) []catalog.Column {
	index := &rel.Indexes[n]
	keys := slices.Concat(index.Keys, mapped(index.Include, func(number int16) catalog.IndexKey { return catalog.IndexKey{Column: number} }))
	columns := make([]catalog.Column, len(keys))
	for i, key := range keys {
		source := &catalog.Column{Type: types.Unknown, Typmod: types.NoTypmod}
		if key.Column != 0 {
			source = rel.Column(key.Column)
		} else if bound := r.bound(rel); bound != nil {
			source.Type = bound.BoundIndexes[n].Exprs[i].Type()
		}
		columns[i] = catalog.Column{
			Number: int16(i + 1), Name: cmp.Or(key.Name, source.Name), Type: source.Type, Typmod: source.Typmod,
			Collation: cmp.Or(key.Collation, source.Collation),
		}
	}
	return columns
}

func indexRows(r *Reader, rel *catalog.Relation, out *rowSet) {
	for n, index := range indexesOf(rel) {
		var collations, classes []OID
		var options []int16
		columns := r.indexColumns(rel, n)
		for i, key := range index.Keys {
			collations = append(collations, collationOf(columns[i].Type, columns[i].Collation))
			classes = append(classes, operatorClassFor(index.Method, key.OpClass, columns[i].Type).oid)
			options = append(options, choose[int16](key.Descending, 1, 0)|choose[int16](key.NullsFirst, 2, 0))
		}
		out.add(index.OID, rel.OID, len(columns), len(index.Keys), index.Unique, index.NullsNotDistinct, index.Primary, !index.Deferrable,
			append(index.KeyColumns(), index.Include...), collations, classes, options, orNull(keyExpressions(&index)), orNull(index.Predicate))
	}
}

// keyExpressions returns the stored text of the keys that are expressions.
func keyExpressions(index *catalog.Index) string {
	texts := mapped(index.Keys, func(key catalog.IndexKey) string { return key.Expr })
	return strings.Join(slices.DeleteFunc(texts, func(s string) bool { return s == "" }), ", ")
}
