package bind

import (
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// absentTypes are PostgreSQL's, and are refused as unsupported rather than unknown.
var absentTypes = strings.Fields(`point line lseg box path polygon circle money xml tsvector tsquery macaddr macaddr8
	int4range int8range numrange tsrange tstzrange daterange
	int4multirange int8multirange nummultirange tsmultirange tstzmultirange datemultirange
	cid xid8 pg_lsn pg_snapshot txid_snapshot refcursor regconfig regdictionary`)

// standardDomains are those of information_schema, whose base types stand in for them.
var standardDomains = map[string]*types.Type{
	"cardinal_number": types.Int4, "character_data": types.Varchar, "sql_identifier": types.Name, "time_stamp": types.TimestampTZ, "yes_or_no": types.Varchar,
}

// TypeName resolves the name of a type, and its modifier.
func (bd *Binder) TypeName(n *pg.TypeName) (t *types.Type, typmod int32, err error) {
	defer catch(&err)
	t, typmod = bd.newBuilder().typeName(n)
	return t, typmod, nil
}

func (b *builder) typeName(n *pg.TypeName) (*types.Type, int32) {
	if n.Setof || n.PctType {
		b.unsupported(n.Location, "SETOF or %%TYPE in a type name")
	}
	t := b.lookupType(n)
	typmod := b.typmod(t, n)
	if len(n.ArrayBounds) > 0 {
		t = b.arrayOf(t, n.Location)
	}
	return t, typmod
}

func (b *builder) lookupType(n *pg.TypeName) *types.Type {
	view := b.text.view
	if view != nil && !b.text.defining {
		if t := b.Catalog.Type(view.Types[n.Location]); t != nil {
			return t
		}
	}
	path := names(n.Names)
	schema, name := b.qualified(path, n.Location)
	if t := types.ByName(name); t != nil && (schema == "pg_catalog" || schema == "" && b.text.stored) {
		return t
	}
	if t := standardDomains[name]; t != nil && schema == "information_schema" {
		return t
	}
	t, err := b.Catalog.LookupType(schema, name)
	b.check(n.Location, err)
	switch {
	case t == nil && slices.Contains(absentTypes, name):
		b.unsupported(n.Location, "type %s", name)
	case t == nil:
		b.failf(n.Location, sqlerr.UndefinedObject, `type "%s" does not exist`, strings.Join(path, "."))
	case b.text.defining && types.ByOID(t.OID) == nil:
		view.Types[n.Location] = t.OID
	}
	return t
}

// qualified splits [[database.]schema.]name.
func (b *builder) qualified(path []string, loc int32) (schema, name string) {
	switch {
	case len(path) > 3:
		b.failf(loc, sqlerr.SyntaxError, "improper qualified name (too many dotted names): %s", strings.Join(path, "."))
	case len(path) == 3 && path[0] != b.Catalog.DatabaseName():
		b.failf(loc, sqlerr.FeatureNotSupported, "cross-database references are not implemented: %s", strings.Join(path, "."))
	case len(path) > 1:
		schema = path[len(path)-2]
	}
	return schema, path[len(path)-1]
}

func (b *builder) typmod(t *types.Type, n *pg.TypeName) int32 {
	if len(n.Typmods) == 0 {
		return types.NoTypmod
	}
	if t.IsArray() {
		t = t.Elem
	}
	if t.Modifier == nil {
		b.failf(n.Location, sqlerr.SyntaxError, `type modifier is not allowed for type "%s"`, t.Name)
	}
	args := make([]int32, len(n.Typmods))
	for i, node := range n.Typmods {
		args[i] = int32(b.parse(types.Int4, b.typmodText(node, n.Location), n.Location).Value.Int())
	}
	typmod, err := t.Modifier.Pack(args)
	b.check(n.Location, err)
	return typmod
}

func (b *builder) typmodText(node *pg.Node, loc int32) string {
	switch v := node.GetAConst().GetVal().(type) {
	case *pg.A_Const_Ival:
		return strconv.Itoa(int(v.Ival.Ival))
	case *pg.A_Const_Fval:
		return v.Fval.Fval
	case *pg.A_Const_Sval:
		return v.Sval.Sval
	}
	name := bareName(node)
	if name == "" {
		b.failf(loc, sqlerr.SyntaxError, "type modifiers must be simple constants or identifiers")
	}
	return name
}

// bareName returns the identifier that node is, or "".
func bareName(node *pg.Node) string {
	if fields := node.GetColumnRef().GetFields(); len(fields) == 1 {
		return fields[0].GetString_().GetSval()
	}
	return ""
}
