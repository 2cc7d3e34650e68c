package system

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// The views of information_schema have the base types of the standard's domains:
// name for identifiers, varchar for other text, and int4.
const tableName = "table_catalog, table_schema, table_name"

// nameOf returns the three parts of the name of something in a relation's schema, and more values.
func (r *Reader) nameOf(rel *catalog.Relation, name string, more ...any) []any {
	return append([]any{r.catalog().DatabaseName(), r.schemaOf(rel), name}, more...)
}

// standardRelationViews are the views of information_schema about relations and columns.
func standardRelationViews() []table {
	return []table{{
		name: "information_schema_catalog_name", columns: "catalog_name",
		rows: func(r *Reader, out *rowSet) { out.add(r.catalog().DatabaseName()) },
	}, {
		name: "schemata",
		columns: `catalog_name, schema_name, schema_owner, default_character_set_catalog=null, default_character_set_schema=null,
			default_character_set_name=null, sql_path varchar=null`,
		rows: func(r *Reader, out *rowSet) {
			for _, s := range all[*catalog.Schema](r) {
				if r.held(s) != 0 {
					out.add(r.catalog().DatabaseName(), s.Name, r.catalog().RoleName(s.Owner))
				}
			}
		},
	}, {
		name: "tables", keys: "table_name",
		columns: tableName + `, table_type varchar, self_referencing_column_name=null, reference_generation varchar=null,
			user_defined_type_catalog=null, user_defined_type_schema=null, user_defined_type_name=null, is_insertable_into varchar,
			is_typed varchar=NO, commit_action varchar=null`,
		each: func(r *Reader, rel *catalog.Relation, out *rowSet) {
			if rel.Sequence == nil && !rel.IsMaterialized() && r.sees(rel) {
				kind := choose(rel.Temporary, "LOCAL TEMPORARY", choose(kindOf(rel) == catalog.KindView, "VIEW", "BASE TABLE"))
				out.add(r.nameOf(rel, rel.Name, kind, r.isWritable(rel))...)
			}
		},
	}, {
		name: "columns", keys: "table_name", each: standardColumnRows,
		columns: tableName + `, column_name, ordinal_position int4, column_default varchar, is_nullable varchar, data_type varchar,
			character_maximum_length int4, character_octet_length int4, numeric_precision int4, numeric_precision_radix int4,
			numeric_scale int4, datetime_precision int4, interval_type varchar, interval_precision int4=null, character_set_catalog=null,
			character_set_schema=null, character_set_name=null, collation_catalog, collation_schema, collation_name, domain_catalog=null,
			domain_schema=null, domain_name=null, udt_catalog, udt_schema, udt_name, scope_catalog=null, scope_schema=null, scope_name=null,
			maximum_cardinality int4=null, dtd_identifier, is_self_referencing varchar=NO, is_identity varchar, identity_generation varchar,
			identity_start varchar, identity_increment varchar, identity_maximum varchar, identity_minimum varchar, identity_cycle varchar,
			is_generated varchar, generation_expression varchar, is_updatable varchar`,
	}, {
		name: "column_udt_usage", keys: "table_name", columns: "udt_catalog, udt_schema, udt_name, " + tableName + ", column_name",
		each: func(r *Reader, rel *catalog.Relation, out *rowSet) {
			for _, c := range choose(rel.Sequence == nil && r.owns(rel), rel.Columns, nil) {
				out.add(append(r.typeParts(c.Type), r.nameOf(rel, rel.Name, c.Name)...)...)
			}
		},
	}, {
		name: "element_types", keys: "object_name",
		columns: `object_catalog, object_schema, object_name, object_type varchar=TABLE, collection_type_identifier, data_type varchar,
			character_maximum_length int4=null, character_octet_length int4=null, character_set_catalog=null, character_set_schema=null,
			character_set_name=null, collation_catalog=null, collation_schema=null, collation_name=null, numeric_precision int4=null,
			numeric_precision_radix int4=null, numeric_scale int4=null, datetime_precision int4=null, interval_type varchar=null,
			interval_precision int4=null, domain_default varchar=null, udt_catalog, udt_schema, udt_name, scope_catalog=null,
			scope_schema=null, scope_name=null, maximum_cardinality int4=null, dtd_identifier`,
		each: func(r *Reader, rel *catalog.Relation, out *rowSet) {
			for _, c := range rel.Columns {
				if id := strconv.Itoa(int(c.Number)); c.Type.IsArray() && r.sees(rel) {
					out.add(slices.Concat(r.nameOf(rel, rel.Name, id, dataType(c.Type.Elem)), r.typeParts(c.Type.Elem), []any{"a" + id})...)
				}
			}
		},
	}, {
		name: "views", keys: "table_name", each: standardViewRows,
		columns: tableName + `, view_definition varchar, check_option varchar, is_updatable varchar, is_insertable_into varchar,
			is_trigger_updatable varchar=NO, is_trigger_deletable varchar=NO, is_trigger_insertable_into varchar=NO`,
	}, {
		name: "view_table_usage", keys: "view_name", columns: "view_catalog, view_schema, view_name, " + tableName,
		each: func(r *Reader, rel *catalog.Relation, out *rowSet) {
			r.eachSource(rel, func(source *catalog.Relation, _ []int16) {
				out.add(r.nameOf(rel, rel.Name, r.nameOf(source, source.Name)...)...)
			})
		},
	}, {
		name: "view_column_usage", keys: "view_name", columns: "view_catalog, view_schema, view_name, " + tableName + ", column_name",
		each: func(r *Reader, rel *catalog.Relation, out *rowSet) {
			r.eachSource(rel, func(source *catalog.Relation, used []int16) {
				for _, number := range used {
					out.add(r.nameOf(rel, rel.Name, r.nameOf(source, source.Name, source.Column(number).Name)...)...)
				}
			})
		},
	}, {
		name: "sequences", keys: "sequence_name",
		columns: `sequence_catalog, sequence_schema, sequence_name, data_type varchar, numeric_precision int4, numeric_precision_radix int4=2,
			numeric_scale int4=0, start_value varchar, minimum_value varchar, maximum_value varchar, increment varchar, cycle_option varchar`,
		each: func(r *Reader, rel *catalog.Relation, out *rowSet) {
			if q := rel.Sequence; q != nil && !q.Identity && r.sees(rel) {
				t := types.ByOID(q.TypeOID)
				out.add(r.nameOf(rel, rel.Name, t.String(), 8*t.Len, digits(q.Start), digits(q.Min), digits(q.Max), digits(q.Increment), q.Cycle)...)
			}
		},
	}, {
		name: "collations", columns: "collation_catalog, collation_schema=pg_catalog, collation_name, pad_attribute varchar=NO PAD",
		rows: func(r *Reader, out *rowSet) {
			for _, c := range collations {
				out.add(r.catalog().DatabaseName(), c.name)
			}
		},
	}, {
		name: "character_sets",
		columns: `character_set_catalog=null, character_set_schema=null, character_set_name=UTF8, character_repertoire=UCS, form_of_use=UTF8,
			default_collate_catalog, default_collate_schema=pg_catalog, default_collate_name=ucs_basic`,
		rows: func(r *Reader, out *rowSet) { out.add(r.catalog().DatabaseName()) },
	}}
}

func digits(n int64) string { return strconv.FormatInt(n, 10) }

func (r *Reader) typeParts(t *types.Type) []any {
	return []any{r.catalog().DatabaseName(), r.catalog().SchemaName(t.Schema), t.Name}
}

func dataType(t *types.Type) string {
	return choose(t.IsArray(), "ARRAY", choose(t.Schema != 0, "USER-DEFINED", t.String()))
}

func standardColumnRows(r *Reader, rel *catalog.Relation, out *rowSet) {
	if rel.Sequence != nil || rel.IsMaterialized() || r.isForeignTemporary(rel) || r.held(rel)&columnPrivileges == 0 {
		return
	}
	shown := func(stored string) any {
		if stored == "" {
			return nil
		}
		return r.expression(rel, stored, false)
	}
	_, writable := r.writable(rel)
	for i, c := range rel.Columns {
		m, collated := measure(c.Type, c.Typmod), c.Collation != "" && c.Collation != "default"
		identity := []any{false, nil, nil, nil, nil, nil, false}
		if s := r.catalog().Relation(c.Sequence); c.Identity != 0 && s != nil {
			q := s.Sequence
			identity = []any{true, choose(c.Identity == catalog.IdentityAlways, "ALWAYS", "BY DEFAULT"), digits(q.Start), digits(q.Increment), digits(q.Max), digits(q.Min), q.Cycle}
		}
		out.add(slices.Concat(
			r.nameOf(rel, rel.Name, c.Name, c.Number, shown(c.Default), !c.NotNull, dataType(c.Type), m.length, m.octets, m.precision, m.radix, m.scale,
				m.fraction, m.fields, when(collated, r.catalog().DatabaseName()), when(collated, "pg_catalog"), when(collated, c.Collation)),
			r.typeParts(c.Type), []any{digits(int64(c.Number))}, identity,
			[]any{choose(c.Generated != "", "ALWAYS", "NEVER"), shown(c.Generated), writable[i]},
		)...)
	}
}

func standardViewRows(r *Reader, rel *catalog.Relation, out *rowSet) {
	if kindOf(rel) != catalog.KindView || !r.sees(rel) {
		return
	}
	text, err := r.viewDefinition(choose(r.owns(rel), rel, nil))
	out.check(err)
	option, writable := cmp.Or(cmp.Or(rel.View, &catalog.View{}).CheckOption, "none"), r.isWritable(rel)
	out.add(r.nameOf(rel, rel.Name, text, strings.ToUpper(option), writable, writable)...)
}

// writable reports whether rows can be deleted from a relation, and which of its columns can be written.
func (r *Reader) writable(rel *catalog.Relation) (rows bool, columns []bool) {
	if rel.View == nil {
		rows = kindOf(rel) == catalog.KindTable
		return rows, slices.Repeat([]bool{rows}, len(rel.Columns))
	}
	return r.binder().Writable(rel)
}

// isWritable reports whether a relation takes INSERT and UPDATE.
func (r *Reader) isWritable(rel *catalog.Relation) bool {
	rows, columns := r.writable(rel)
	return rows && (rel.View == nil || slices.Contains(columns, true))
}

// updatableEvents is pg_relation_is_updatable, which has a bit for each command.
func updatableEvents(r *Reader, a arguments) any {
	const canUpdate, canInsert, canDelete = 4, 8, 16
	rel := local[*catalog.Relation](r, a.oid(0))
	if rel == nil {
		return 0
	}
	rows, _ := r.writable(rel)
	return choose(rows, canDelete, 0) | choose(r.isWritable(rel), canUpdate|canInsert, 0)
}

func columnIsUpdatable(r *Reader, a arguments) any {
	rel := local[*catalog.Relation](r, a.oid(0))
	if rel == nil {
		return false
	}
	_, columns := r.writable(rel)
	i := rel.Ordinal(int16(a[1].Int()))
	return i >= 0 && columns[i]
}

// eachSource visits the user's own relations that a view reads, with the columns it uses.
func (r *Reader) eachSource(view *catalog.Relation, visit func(source *catalog.Relation, used []int16)) {
	if view.View == nil {
		return
	}
	used := map[OID][]int16{}
	for _, source := range view.View.Relations {
		numbers := used[source.OID]
		for _, c := range source.Columns {
			if c.Used && !slices.Contains(numbers, c.Number) {
				numbers = append(numbers, c.Number)
			}
		}
		used[source.OID] = numbers
	}
	for _, oid := range slices.Sorted(maps.Keys(used)) {
		if source := r.catalog().Relation(oid); r.owns(source) {
			visit(source, slices.Sorted(slices.Values(used[oid])))
		}
	}
}

// measures are what the standard says about the size of a type. Each may be nil.
type measures struct{ length, octets, precision, radix, scale, fraction, fields any }

func measure(t *types.Type, typmod int32) (m measures) {
	const header, maxOctets, defaultFraction = 4, 1 << 30, 6
	given := typmod >= 0
	switch t {
	case types.Text, types.Varchar, types.BPChar:
		m.length, m.octets = when(given, typmod-header), choose(given, 4*int64(typmod-header), maxOctets)
	case types.Bit, types.Varbit:
		m.length = when(given, typmod)
	case types.Int2, types.Int4, types.Int8:
		m.precision, m.radix, m.scale = 8*t.Len, 2, 0
	case types.Float4, types.Float8:
		m.precision, m.radix = choose(t == types.Float4, 24, 53), 2
	case types.Numeric:
		m.precision, m.radix, m.scale = when(given, (typmod-header)>>16), 10, when(given, (typmod-header)&0xFFFF)
	case types.Date:
		m.fraction = 0
	case types.Time, types.TimeTZ, types.Timestamp, types.TimestampTZ:
		m.fraction = choose(given, typmod, defaultFraction)
	case types.Interval:
		_, fields, _ := strings.Cut(t.Format(typmod), " ")
		m.fraction, m.fields = choose(typmod&0xFFFF == 0xFFFF, defaultFraction, typmod&0xFFFF), orNull(strings.ToUpper(fields))
	}
	return m
}

// defineStandardFunctions defines those functions behind PostgreSQL's
// information_schema that drivers call themselves.
func defineStandardFunctions(r *function.Registry) {
	measuring := func(name string, pick func(measures) any) function.Func {
		return lookup("_pg_"+name, function.Sig(types.Oid, types.Int4), types.Int4, func(_ *Reader, a arguments) any {
			return pick(measure(types.ByOID(a.oid(0)), int32(a[1].Int())))
		})
	}
	// Without domains, the true type of a row of pg_attribute is its own.
	attribute := func(name, field string, result *types.Type) function.Func {
		return function.Scalar(name, function.Sig(types.Record, types.Record), result, func(_ *function.Call, args []types.Value) (types.Value, error) {
			row := args[0].Row()
			if i := slices.IndexFunc(row.Type.Fields, func(f types.Field) bool { return f.Name == field && f.Type == result }); i >= 0 {
				return row.Values[i], nil
			}
			return types.Null, sqlerr.New(sqlerr.DatatypeMismatch, "%s takes a row of pg_attribute", name)
		})
	}
	r.Add(
		attribute("_pg_truetypid", "atttypid", types.Oid),
		attribute("_pg_truetypmod", "atttypmod", types.Int4),
		measuring("char_max_length", func(m measures) any { return m.length }),
		measuring("char_octet_length", func(m measures) any { return m.octets }),
		measuring("numeric_precision", func(m measures) any { return m.precision }),
		measuring("numeric_precision_radix", func(m measures) any { return m.radix }),
		measuring("numeric_scale", func(m measures) any { return m.scale }),
		measuring("datetime_precision", func(m measures) any { return m.fraction }),
		listing("_pg_expandarray", function.Sig(types.AnyArray), []types.Field{{Name: "x", Type: types.AnyElement}, {Name: "n", Type: types.Int4}},
			func(_ *Reader, a arguments, add func(...any)) error {
				for i, element := range a[0].Array().Elems {
					add(element, i+1)
				}
				return nil
			}),
	)
}
