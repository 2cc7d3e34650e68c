package system

import (
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// ObjectOID implements types.Names.
func (r *Reader) ObjectOID(t *types.Type, text string) (OID, error) {
	switch t {
	case types.RegClass:
		return r.classNamed(text)
	case types.RegType:
		found, err := r.typeNamed(text)
		if err != nil {
			return 0, err
		}
		return found.OID, nil
	case types.RegProc, types.RegOper:
		return r.routineNamed(t == types.RegOper, text, nil)
	case types.RegProcedure, types.RegOperator:
		return r.routineWithArguments(t == types.RegOperator, text)
	case types.RegConfig, types.RegDictionary:
		return 0, sqlerr.Unsupported("text search")
	}
	schema, name, err := r.splitName(text)
	switch {
	case err != nil:
		return 0, err
	case t == types.RegCollation:
		if i := slices.IndexFunc(collations, func(c collation) bool { return c.name == name }); i >= 0 && isBuiltinSchema(schema) {
			return collations[i].oid, nil
		}
		return 0, sqlerr.New(sqlerr.UndefinedObject, `collation "%s" for encoding "UTF8" does not exist`, name)
	case schema != "":
		return 0, errNameSyntax()
	case t == types.RegRole:
		return r.roleNamed(name)
	}
	return r.schemaNamed(name)
}

// ObjectName implements types.Names.
func (r *Reader) ObjectName(t *types.Type, oid OID) (string, bool) {
	switch t {
	case types.RegClass:
		if rel, index := r.class(oid); index != nil {
			return r.catalog().ClassName(rel.Schema, index.Name), true
		} else if rel != nil {
			return r.catalog().ClassName(rel.Schema, rel.Name), true
		}
	case types.RegType:
		if found := r.typ(oid); found != nil {
			return r.typeName(found, types.NoTypmod), true
		}
	case types.RegProc, types.RegProcedure:
		return r.routineName(routineAt(r.routines().functions, oid), t == types.RegProcedure)
	case types.RegOper, types.RegOperator:
		return r.routineName(routineAt(r.routines().operators, oid), t == types.RegOperator)
	case types.RegNamespace:
		if s := local[*catalog.Schema](r, oid); s != nil {
			return parser.QuoteIdent(s.Name), true
		}
	case types.RegRole:
		if role := r.catalog().Role(oid); role != nil {
			return parser.QuoteIdent(role.Name), true
		}
	case types.RegCollation:
		if i := slices.IndexFunc(collations, func(c collation) bool { return c.oid == oid }); i >= 0 {
			return parser.QuoteIdent(collations[i].name), true
		}
	}
	return "", false
}

func errNameSyntax() error { return sqlerr.New(sqlerr.InvalidName, "invalid name syntax") }

func isBuiltinSchema(schema string) bool { return schema == "" || schema == "pg_catalog" }

// splitName reads a name that may have a schema, and before that the current database.
func (r *Reader) splitName(text string) (schema, name string, err error) {
	parts, ok := parser.SplitNames(text, '.')
	switch n := len(parts); {
	case !ok || n == 0:
		return "", "", errNameSyntax()
	case n == 1:
		return "", parts[0], nil
	case n > 3:
		return "", "", sqlerr.New(sqlerr.SyntaxError, "improper qualified name (too many dotted names): %s", strings.Join(parts, "."))
	case n == 3 && parts[0] != r.catalog().DatabaseName():
		return "", "", sqlerr.New(sqlerr.FeatureNotSupported, `cross-database references are not implemented: "%s"`, strings.Join(parts, "."))
	default:
		return parts[n-2], parts[n-1], nil
	}
}

func (r *Reader) classNamed(text string) (OID, error) {
	schema, name, err := r.splitName(text)
	if err != nil {
		return 0, err
	}
	oid, err := r.catalog().LookupClass(schema, name)
	if oid != 0 || err != nil {
		return oid, err
	}
	if schema != "" {
		if _, err := r.schemaNamed(schema); err != nil {
			return 0, err
		}
		name = schema + "." + name
	}
	return 0, sqlerr.New(sqlerr.UndefinedTable, `relation "%s" does not exist`, name)
}

func (r *Reader) schemaNamed(name string) (OID, error) {
	if s := r.catalog().LookupSchema(name); s != nil {
		return s.OID, nil
	}
	return 0, sqlerr.New(sqlerr.InvalidSchemaName, `schema "%s" does not exist`, name)
}

func (r *Reader) roleNamed(name string) (OID, error) {
	if role := r.catalog().RoleNamed(name); role != nil {
		return role.OID, nil
	}
	return 0, sqlerr.New(sqlerr.UndefinedObject, `role "%s" does not exist`, name)
}

func (r *Reader) databaseNamed(name string) (OID, error) {
	if d := r.catalog().DatabaseNamed(name); d != nil {
		return d.OID, nil
	}
	return 0, sqlerr.New(sqlerr.InvalidCatalogName, `database "%s" does not exist`, name)
}

func (r *Reader) typeNamed(text string) (*types.Type, error) {
	node, err := parser.ParseTypeName(text)
	if err != nil {
		return nil, err
	}
	binder := bind.Binder{Catalog: r.catalog(), Functions: r.functions, Env: r.env}
	t, _, err := binder.TypeName(node)
	if e, ok := err.(*sqlerr.Error); ok {
		e.Position = 0 // it points into text, not into the statement
	}
	return t, err
}

// routineNamed finds a function or an operator. Nil args means that it must be
// the only one with its name.
func (r *Reader) routineNamed(operator bool, text string, args []*types.Type) (OID, error) {
	schema, name, err := r.splitName(text)
	if err != nil {
		return 0, err
	}
	found := slices.DeleteFunc(slices.Clone(r.routines().named[name]), func(f routine) bool {
		return isOperatorName(name) != operator || !isBuiltinSchema(schema) || args != nil && !slices.EqualFunc(f.Args, args, (*types.Type).Is)
	})
	noun := choose(operator, "operator", "function")
	switch len(found) {
	case 0:
		return 0, sqlerr.New(sqlerr.UndefinedFunction, `%s "%s" does not exist`, noun, text)
	case 1:
		return found[0].oid, nil
	}
	return 0, sqlerr.New(sqlerr.AmbiguousFunction, `more than one %s named "%s"`, noun, text)
}

func (r *Reader) routineWithArguments(operator bool, text string) (OID, error) {
	name, list, opens := strings.Cut(text, "(")
	list, closes := strings.CutSuffix(strings.TrimSpace(list), ")")
	if !opens || !closes {
		return 0, sqlerr.New(sqlerr.InvalidTextRepresentation, "expected a %s parenthesis", choose(opens, "right", "left"))
	}
	args, depth := []*types.Type{}, 0
	for _, arg := range strings.FieldsFunc(strings.TrimSpace(list), func(c rune) bool {
		depth += choose(c == '(', 1, choose(c == ')', -1, 0))
		return c == ',' && depth == 0
	}) {
		if operator && strings.EqualFold(strings.TrimSpace(arg), "none") {
			continue
		}
		t, err := r.typeNamed(arg)
		if err != nil {
			return 0, err
		}
		args = append(args, t)
	}
	return r.routineNamed(operator, name, args)
}

func (r *Reader) routineName(f *function.Func, withArguments bool) (string, bool) {
	if f == nil {
		return "", false
	}
	name, args := choose(isOperatorName(f.Name), f.Name, parser.QuoteIdent(f.Name)), mapped(f.Args, (*types.Type).String)
	switch {
	case !withArguments:
		return choose(len(r.routines().named[f.Name]) > 1, "pg_catalog.", "") + name, true
	case isOperatorName(f.Name) && len(args) == 1:
		args = []string{"NONE", args[0]}
	}
	return name + "(" + strings.Join(args, ",") + ")", true
}

// typeName returns the name of a type, qualified if it must be.
func (r *Reader) typeName(t *types.Type, typmod int32) string {
	switch {
	case t.IsArray() && t.Elem.Array == t:
		return r.typeName(t.Elem, typmod) + "[]"
	case t.Schema == 0:
		return t.Format(typmod)
	case r.catalog().TypeVisible(t):
		return parser.QuoteIdent(t.Name)
	}
	return r.catalog().Qualified(t.Schema, t.Name)
}
