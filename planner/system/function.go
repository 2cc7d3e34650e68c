package system

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/sql/builtin/compare"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Define adds the functions that describe the catalog to a registry.
func Define(r *function.Registry) {
	defineDefinitions(r)
	defineLookups(r)
	definePrivileges(r)
	defineSizes(r)
	defineClusterFunctions(r)
	defineStandardFunctions(r)
	defineViewFunctions(r)
	defineCatalogTypes(r)
}

// arguments are those of a call.
type arguments []types.Value

func (a arguments) oid(i int) OID { return OID(a[i].Int()) }

// flag returns an optional boolean.
func (a arguments) flag(i int) bool {
	return i < len(a) && a[i].Kind() == types.KindBool && a[i].Bool()
}

func readerOf(c *function.Call) (*Reader, error) {
	if r, ok := c.Names.(*Reader); ok {
		return r, nil
	}
	return nil, sqlerr.Unsupported("reading the catalog outside a session")
}

// inquiry returns a function that reads the catalog, and answers as valueOf takes it.
func inquiry(name string, args []*types.Type, result *types.Type, answer func(*Reader, arguments) (any, error)) function.Func {
	return function.Scalar(name, args, result, func(c *function.Call, args []types.Value) (types.Value, error) {
		r, err := readerOf(c)
		if err != nil {
			return types.Null, err
		}
		v, err := answer(r, args)
		if err != nil {
			return types.Null, err
		}
		return valueOf(result, v), nil
	}).Stable()
}

// lookup is an inquiry that cannot fail.
func lookup(name string, args []*types.Type, result *types.Type, answer func(*Reader, arguments) any) function.Func {
	return inquiry(name, args, result, func(r *Reader, a arguments) (any, error) { return answer(r, a), nil })
}

// listing returns a function whose rows have the given columns.
func listing(name string, args []*types.Type, columns []types.Field, list func(r *Reader, a arguments, add func(...any)) error) function.Func {
	for i := range columns {
		columns[i].Typmod = types.NoTypmod
	}
	return function.Func{
		Name: name, Args: args, Result: choose(len(columns) == 1, columns[0].Type, types.Record), Columns: columns, Volatility: function.Stable,
		Rows: func(c *function.Call, args []types.Value) (function.Rows, error) {
			r, err := readerOf(c)
			if err != nil {
				return nil, err
			}
			var rows []types.Value
			err = list(r, args, func(values ...any) {
				row := make([]types.Value, len(values))
				for i, v := range values {
					row[i] = valueOf(columns[i].Type, v)
				}
				rows = append(rows, choose(len(row) == 1, row[0], types.NewRow(c.Result, row)))
			})
			return function.RowsOf(rows), err
		},
	}
}

// defineDefinitions defines the functions that give objects back as SQL.
func defineDefinitions(r *function.Registry) {
	oid, text, boolean := types.Oid, types.Text, types.Bool
	for _, pretty := range [][]*types.Type{nil, {boolean}} {
		sig := func(args ...*types.Type) []*types.Type { return append(args, pretty...) }
		r.Add(
			lookup("pg_get_expr", sig(types.NodeTree, oid), text, func(r *Reader, a arguments) any {
				if rel, _ := r.class(a.oid(1)); rel != nil {
					return r.expression(rel, a[0].Text(), a.flag(2))
				}
				return when(a.oid(1) == 0, a[0])
			}),
			lookup("pg_get_constraintdef", sig(oid), text, func(r *Reader, a arguments) any {
				if c, ok := r.snapshot().constraints()[a.oid(0)]; ok {
					return r.constraintDefinition(c, a.flag(1))
				}
				return nil
			}),
			inquiry("pg_get_viewdef", sig(oid), text, viewByOID),
			inquiry("pg_get_viewdef", sig(text), text, func(r *Reader, a arguments) (any, error) {
				oid, err := r.classNamed(a[0].Text())
				if err != nil {
					return nil, err
				}
				return r.viewDefinition(r.catalog().Relation(oid))
			}),
			inquiry("pg_get_ruledef", sig(oid), text, ruleDefinition),
			lookup("pg_get_triggerdef", sig(oid), text, noSuchObject),
		)
	}
	one := function.Sig(oid)
	r.Add(
		inquiry("pg_get_viewdef", function.Sig(oid, types.Int4), text, viewByOID),
		lookup("pg_get_indexdef", one, text, indexByOID),
		lookup("pg_get_indexdef", function.Sig(oid, types.Int4, boolean), text, indexByOID),
		lookup("format_type", function.Sig(oid, types.Int4), text, formatType).OnNull(),
		lookup("oidvectortypes", function.Sig(types.OidVector), text, func(r *Reader, a arguments) any {
			return strings.Join(mapped(a[0].Array().Elems, func(v types.Value) string {
				text, _ := formatType(r, arguments{v, types.Null}).(string)
				return text
			}), ", ")
		}),
		aboutFunction("pg_get_function_arguments", func(f *function.Func) string { return argumentsText(f, true) }),
		aboutFunction("pg_get_function_identity_arguments", func(f *function.Func) string { return argumentsText(f, false) }),
		aboutFunction("pg_get_function_result", func(f *function.Func) string { return choose(f.Rows != nil, "SETOF ", "") + f.Result.String() }),
		inquiry("pg_get_functiondef", one, text, func(r *Reader, a arguments) (any, error) {
			if routineAt(r.routines().functions, a.oid(0)) != nil {
				return nil, sqlerr.Unsupported("showing the source of a built-in function")
			}
			return nil, nil
		}),
	)
	for _, name := range []string{"partkeydef", "partition_constraintdef", "statisticsobjdef", "statisticsobjdef_columns", "function_sqlbody"} {
		r.Add(lookup("pg_get_"+name, one, text, noSuchObject))
	}
}

// noSuchObject answers for the kinds of object of which there are none, so that no OID can name one.
func noSuchObject(*Reader, arguments) any { return nil }

func noSuchObjects(*Reader, arguments, func(...any)) error { return nil }

func aboutFunction(name string, describe func(*function.Func) string) function.Func {
	return lookup(name, function.Sig(types.Oid), types.Text, func(r *Reader, a arguments) any {
		if f := routineAt(r.routines().functions, a.oid(0)); f != nil {
			return describe(f)
		}
		return nil
	})
}

func viewByOID(r *Reader, a arguments) (any, error) {
	return r.viewDefinition(local[*catalog.Relation](r, a.oid(0)))
}

func ruleDefinition(r *Reader, a arguments) (any, error) {
	rel := local[*catalog.Relation](r, a.oid(0))
	query, err := r.viewDefinition(rel)
	if query == nil {
		return nil, err
	}
	return "CREATE RULE \"_RETURN\" AS\n    ON SELECT TO " + r.catalog().Qualified(rel.Schema, rel.Name) + " DO INSTEAD " + query.(string), nil
}

func indexByOID(r *Reader, a arguments) any {
	switch rel, index := r.class(a.oid(0)); {
	case index == nil:
		return nil
	case len(a) > 1 && a[1].Int() != 0:
		return r.indexColumn(rel, index, int(a[1].Int())-1, a.flag(2))
	default:
		return r.indexDefinition(rel, index, a.flag(2))
	}
}

func formatType(r *Reader, a arguments) any {
	switch t := r.typ(a.oid(0)); {
	case a[0].IsNull():
		return nil
	case t == nil:
		return choose(a.oid(0) == 0, "-", "???")
	case a[1].IsNull():
		return r.typeName(t, types.NoTypmod)
	case a[1].Int() < 0 && (cmp.Or(t.Elem, t) == types.BPChar || cmp.Or(t.Elem, t) == types.Bit):
		// The SQL names of these would mean a length of one.
		return choose(cmp.Or(t.Elem, t) == types.Bit, `"bit"`, "bpchar") + choose(t.IsArray(), "[]", "")
	default:
		return r.typeName(t, int32(a[1].Int()))
	}
}

// defineLookups defines the functions about the names, owners and comments of objects.
func defineLookups(r *function.Registry) {
	oid, text, boolean := types.Oid, types.Text, types.Bool
	one := function.Sig(oid)
	for _, t := range []*types.Type{
		types.RegClass, types.RegType, types.RegProc, types.RegProcedure, types.RegOper, types.RegOperator, types.RegNamespace, types.RegRole, types.RegCollation,
	} {
		r.Add(inquiry("to_"+t.Name, function.Sig(text), t, func(r *Reader, a arguments) (any, error) {
			found, err := r.ObjectOID(t, a[0].Text())
			switch sqlerr.CodeOf(err) {
			case sqlerr.UndefinedTable, sqlerr.UndefinedObject, sqlerr.UndefinedFunction, sqlerr.AmbiguousFunction, sqlerr.InvalidSchemaName:
				return nil, nil
			}
			return found, err
		}))
	}
	for _, kind := range []string{"function", "operator", "collation", "opclass", "opfamily", "conversion", "statistics_obj", "ts_config", "ts_dict", "ts_parser", "ts_template"} {
		// Objects of these kinds are all built in, and are found under any search path.
		listed := cmp.Or(map[string]string{"function": "pg_proc", "statistics_obj": "pg_statistic_ext"}[kind], "pg_"+kind)
		r.Add(lookup("pg_"+kind+"_is_visible", one, boolean, func(r *Reader, a arguments) any {
			return when(r.search(r.catalog().ClassNamed(catalog.PGCatalog, listed), a[0]) != nil, true)
		}))
	}
	r.Add(
		lookup("pg_table_is_visible", one, boolean, func(r *Reader, a arguments) any {
			if rel, index := r.class(a.oid(0)); index != nil {
				return r.catalog().ClassVisible(rel.Schema, index.Name)
			} else if rel != nil {
				return r.catalog().ClassVisible(rel.Schema, rel.Name)
			}
			return nil
		}),
		lookup("pg_type_is_visible", one, boolean, func(r *Reader, a arguments) any {
			t := r.typ(a.oid(0))
			return when(t != nil, t != nil && r.catalog().TypeVisible(t))
		}),
		lookup("pg_get_userbyid", one, types.Name, func(r *Reader, a arguments) any { return r.catalog().RoleName(a.oid(0)) }),
		lookup("pg_my_temp_schema", nil, oid, func(r *Reader, _ arguments) any {
			found, _ := r.schemaNamed("pg_temp") // zero until it exists
			return found
		}),
		lookup("pg_is_other_temp_schema", one, boolean, func(r *Reader, a arguments) any {
			s := r.catalog().Schema(a.oid(0))
			return s != nil && s.Temporary && s.Name != r.catalog().Scope.TempSchema
		}),
		lookup("obj_description", one, text, func(r *Reader, a arguments) any { return r.comment(classComment, a[0], 0, 0) }),
		lookup("obj_description", function.Sig(oid, types.Name), text, commentIn(classComment)),
		lookup("shobj_description", function.Sig(oid, types.Name), text, commentIn(classRoleComment)),
		lookup("col_description", function.Sig(oid, types.Int4), text, func(r *Reader, a arguments) any {
			return r.comment(classComment, a[0], classRelation, a[1].Int())
		}),
		inquiry("pg_get_serial_sequence", function.Sig(text, text), text, serialSequence),
		inquiry("pg_sequence_last_value", function.Sig(types.RegClass), types.Int8, sequenceLastValue).Volatile(),
		lookup("pg_index_column_has_property", function.Sig(types.RegClass, types.Int4, text), boolean, indexColumnProperty),
		lookup("pg_index_has_property", function.Sig(types.RegClass, text), boolean, indexProperty),
		lookup("pg_relation_is_updatable", function.Sig(types.RegClass, boolean), types.Int4, updatableEvents),
		lookup("pg_column_is_updatable", function.Sig(types.RegClass, types.Int2, boolean), boolean, columnIsUpdatable),
		// No table has policies, and no statement runs in a trigger.
		lookup("row_security_active", function.Sig(types.RegClass), boolean, func(*Reader, arguments) any { return false }),
		lookup("pg_trigger_depth", nil, types.Int4, func(*Reader, arguments) any { return 0 }),
		lookup("pg_relation_is_publishable", function.Sig(types.RegClass), boolean, func(r *Reader, a arguments) any {
			rel, _ := r.class(a.oid(0))
			return when(rel != nil, false)
		}),
		lookup("pg_tablespace_location", one, text, func(*Reader, arguments) any { return "" }),
		lookup("pg_describe_object", function.Sig(oid, oid, types.Int4), text, describeObject),
		// These are about PARTITION BY, which no table has.
		lookup("pg_partition_root", function.Sig(types.RegClass), types.RegClass, noSuchObject),
		listing("pg_partition_ancestors", function.Sig(types.RegClass), []types.Field{{Name: "relid", Type: types.RegClass}}, noSuchObjects),
		listing("pg_partition_tree", function.Sig(types.RegClass), []types.Field{
			{Name: "relid", Type: types.RegClass}, {Name: "parentrelid", Type: types.RegClass}, {Name: "isleaf", Type: boolean}, {Name: "level", Type: types.Int4},
		}, noSuchObjects),
		listing("pg_options_to_table", function.Sig(text.Array), []types.Field{{Name: "option_name", Type: text}, {Name: "option_value", Type: text}},
			func(_ *Reader, a arguments, add func(...any)) error {
				for _, option := range a[0].Array().Elems {
					name, value, hasValue := strings.Cut(option.Text(), "=")
					add(name, when(hasValue, value))
				}
				return nil
			}),
		listing("pg_get_keywords", nil, []types.Field{
			{Name: "word", Type: text}, {Name: "catcode", Type: types.Char}, {Name: "barelabel", Type: boolean}, {Name: "catdesc", Type: text}, {Name: "baredesc", Type: text},
		}, keywordRows),
	)
}

// describeObject names an object by its address in pg_depend.
func describeObject(r *Reader, a arguments) any {
	c, class, oid := r.catalog(), catalog.Class(a.oid(0)), a.oid(1)
	if OID(class) == classRule && c.Relation(oid) != nil {
		return "rule _RETURN on " + c.Describe(catalog.AddressOf(c.Relation(oid)))
	}
	if name, ok := r.ObjectName(types.RegProcedure, oid); ok && OID(class) == classFunction {
		return "function " + name
	}
	address := catalog.Address{Class: class, Holder: c.Holder(oid), OID: oid, Column: int16(a[2].Int())}
	if class == catalog.ClassConstraint || class == catalog.ClassDefault {
		if i := slices.IndexFunc(c.Dependencies(), func(d catalog.Dependency) bool { return d.Dependent.OID == oid }); i >= 0 {
			address = c.Dependencies()[i].Dependent
		}
	}
	switch t := r.typ(oid); {
	case class == catalog.ClassType && t != nil:
		return "type " + r.typeName(t, types.NoTypmod)
	case local[catalog.Object](r, address.Holder) == nil:
		return nil
	}
	return c.Describe(address)
}

// search returns the rows of a table of pg_catalog whose first column is key.
func (r *Reader) search(table OID, key types.Value) [][]types.Value {
	return r.whole(r.tables[table]).where(0, key)
}

// comment looks in pg_description or pg_shdescription. A class of zero matches any.
func (r *Reader) comment(table OID, object types.Value, class OID, column int64) any {
	rows := r.search(table, object)
	i := slices.IndexFunc(rows, func(row []types.Value) bool {
		return (class == 0 || OID(row[1].Int()) == class) && (table != classComment || row[2].Int() == column)
	})
	if i < 0 {
		return nil
	}
	return rows[i][len(rows[i])-1]
}

func commentIn(table OID) func(*Reader, arguments) any {
	return func(r *Reader, a arguments) any {
		class := r.catalog().ClassNamed(catalog.PGCatalog, a[1].Text())
		return when(class != 0, r.comment(table, a[0], class, 0))
	}
}

// column returns the column of a relation with a name, or an error.
func column(rel *catalog.Relation, name string) (*catalog.Column, error) {
	if i := rel.OrdinalOf(name); i >= 0 {
		return &rel.Columns[i], nil
	}
	return nil, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, rel.Name)
}

func serialSequence(r *Reader, a arguments) (any, error) {
	oid, err := r.classNamed(a[0].Text())
	if err != nil {
		return nil, err
	}
	rel, _ := r.class(oid)
	c, err := column(rel, a[1].Text())
	if err != nil {
		return nil, err
	}
	for _, d := range r.catalog().Dependents(oid) {
		if s := r.catalog().Relation(d.Dependent.OID); s != nil && s.Sequence != nil && d.On.Column == c.Number {
			return r.catalog().Qualified(s.Schema, s.Name), nil
		}
	}
	return nil, nil
}

func sequenceLastValue(r *Reader, a arguments) (any, error) {
	rel := local[*catalog.Relation](r, a.oid(0))
	switch {
	case rel == nil || rel.Sequence == nil:
		return nil, sqlerr.New(sqlerr.WrongObjectType, "relation with OID %d is not a sequence", a.oid(0))
	case r.held(rel)&(catalog.Select|catalog.Usage) == 0:
		return nil, catalog.Denied(rel)
	}
	n, called, err := r.session.SequenceState(rel)
	return when(called, n), err
}

// defineCatalogTypes defines the comparisons and casts of the types that only the catalog uses.
func defineCatalogTypes(r *function.Registry) {
	for _, op := range function.Comparisons {
		r.Add(compare.Operator(op, types.LSN, types.LSN))
	}
	for _, op := range []function.Comparison{function.Equal, function.NotEqual} {
		r.Add(compare.Operator(op, types.XID, types.XID), compare.Operator(op, types.XID, types.Int4), compare.Operator(op, types.ACLItem, types.ACLItem))
	}
	r.AddCasts(function.Cast{From: types.NodeTree, To: types.Text})
	r.Add(function.Scalar("pgdoc_name_byte", function.Sig(types.Name, types.Int4), types.Char, nameByte))
}

// nameByte is name[n], which treats a name as 64 bytes numbered from zero.
func nameByte(c *function.Call, args []types.Value) (types.Value, error) {
	const size = 64
	name, n := args[0].Text(), int(args[1].Int())
	if n < 0 || n >= size {
		return types.Null, nil
	}
	return types.Char.Parse(c.Env, name[min(n, len(name)):min(n+1, len(name))])
}
