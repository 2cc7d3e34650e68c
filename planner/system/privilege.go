package system

import (
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

const columnPrivileges = catalog.Select | catalog.Insert | catalog.Update | catalog.References

// privilegeTest is a family of functions has_NAME_privilege([role,] object, privileges).
type privilegeTest struct {
	name   string
	valid  catalog.Privilege
	named  func(*Reader, string) (OID, error)
	rights func(r *Reader, role, object OID) (held, grantable catalog.Privilege, exists bool)
}

// rightsOn returns the rights on the objects of one type. An index or a row type
// has those of its table.
func rightsOn[T interface {
	catalog.Securable
	comparable
}](r *Reader, role, oid OID) (held, grantable catalog.Privilege, exists bool) {
	var none T
	o := local[T](r, r.catalog().Holder(oid))
	if o == none {
		return 0, 0, false
	}
	held, grantable = r.catalog().Privileges(role, o)
	return held, grantable, true
}

// publicRights are those on a built-in object, which everybody may use.
func (r *Reader) publicRights(role OID, p catalog.Privilege) (held, grantable catalog.Privilege) {
	return p, choose(r.catalog().IsSuperuser(role), p, 0)
}

func definePrivileges(r *function.Registry) {
	relation := rightsOn[*catalog.Relation]
	for _, test := range []privilegeTest{
		{"table", catalog.ObjectTable.All(), (*Reader).classNamed, relation},
		{"any_column", columnPrivileges, (*Reader).classNamed, relation},
		{"sequence", catalog.ObjectSequence.All(), (*Reader).classNamed, relation},
		{"schema", catalog.ObjectSchema.All(), (*Reader).schemaNamed, rightsOn[*catalog.Schema]},
		{"database", catalog.ObjectDatabase.All(), (*Reader).databaseNamed, rightsOn[*catalog.Database]},
		{"type", catalog.Usage, func(r *Reader, name string) (OID, error) { return r.ObjectOID(types.RegType, name) }, typeRights},
		{"function", catalog.Execute, func(r *Reader, name string) (OID, error) { return r.ObjectOID(types.RegProcedure, name) }, functionRights},
		builtinTest("language", catalog.Usage, languageInternal, "internal"),
		builtinTest("tablespace", catalog.Create, defaultTablespace, "pg_default"),
	} {
		withRole(r, "has_"+test.name+"_privilege", types.Text, nil, test.run)
	}
	withRole(r, "has_column_privilege", types.Text, function.Sig(types.Text), testColumn)
	withRole(r, "has_column_privilege", types.Text, function.Sig(types.Int2), testColumn)
	withRole(r, "pg_has_role", types.Name, nil, testRole)
	r.Add(
		inquiry("acldefault", function.Sig(types.Char, types.Oid), types.ACLItem.Array, defaultACL),
		listing("aclexplode", function.Sig(types.ACLItem.Array), []types.Field{
			{Name: "grantor", Type: types.Oid}, {Name: "grantee", Type: types.Oid}, {Name: "privilege_type", Type: types.Text}, {Name: "is_grantable", Type: types.Bool},
		}, explodeACL),
	)
}

// builtinTest is for a kind of which there is one object, on which only superusers have rights.
func builtinTest(kind string, valid catalog.Privilege, only OID, onlyName string) privilegeTest {
	named := func(_ *Reader, name string) (OID, error) {
		if name != onlyName {
			return 0, sqlerr.New(sqlerr.UndefinedObject, `%s "%s" does not exist`, kind, name)
		}
		return only, nil
	}
	return privilegeTest{kind, valid, named, func(r *Reader, role, object OID) (held, grantable catalog.Privilege, exists bool) {
		held = choose(r.catalog().IsSuperuser(role), valid, 0)
		return held, held, object == only
	}}
}

// withRole defines the overloads of a test, whose role may be a name, an OID or
// left out, and whose object may be a name or an OID.
func withRole(r *function.Registry, name string, objectName *types.Type, part []*types.Type, test func(*Reader, OID, arguments) (any, error)) {
	for _, role := range [][]*types.Type{nil, {types.Name}, {types.Oid}} {
		for _, object := range []*types.Type{objectName, types.Oid} {
			r.Add(inquiry(name, slices.Concat(role, function.Sig(object), part, function.Sig(types.Text)), types.Bool, func(r *Reader, a arguments) (any, error) {
				switch {
				case role == nil:
					return test(r, r.user(), a)
				case role[0] == types.Name && a[0].Text() == "public":
					return test(r, catalog.Public, a[1:])
				}
				user, err := r.resolve(a[0], (*Reader).roleNamed)
				if err != nil {
					return nil, err
				}
				return test(r, user, a[1:])
			}))
		}
	}
}

// resolve returns an argument that is an OID or a name as an OID.
func (r *Reader) resolve(v types.Value, named func(*Reader, string) (OID, error)) (OID, error) {
	if v.Kind() == types.KindInt {
		return OID(v.Int()), nil
	}
	return named(r, v.Text())
}

// anyListed reports whether test holds for one of a list such as "SELECT, UPDATE WITH GRANT OPTION".
func anyListed(list types.Value, test func(word string, withOption bool) (holds, valid bool)) (found bool, err error) {
	for item := range strings.SplitSeq(list.Text(), ",") {
		item = strings.TrimSpace(item)
		word, option, withOption := strings.Cut(strings.ToUpper(item), " WITH ")
		holds, valid := test(word, withOption)
		if !valid || withOption && option != "GRANT OPTION" && option != "ADMIN OPTION" {
			return false, sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized privilege type: "%s"`, item)
		}
		found = found || holds
	}
	return found, nil
}

func (t privilegeTest) run(r *Reader, role OID, a arguments) (any, error) {
	object, err := r.resolve(a[0], t.named)
	if err != nil {
		return nil, err
	}
	if rel := r.catalog().Relation(object); t.name == "sequence" && rel != nil && rel.Sequence == nil {
		return nil, sqlerr.New(sqlerr.WrongObjectType, `"%s" is not a sequence`, rel.Name)
	}
	held, grantable, exists := t.rights(r, role, object)
	found, err := anyListed(a[len(a)-1], func(word string, withOption bool) (bool, bool) {
		p := catalog.PrivilegeNamed(word) & t.valid
		return p&choose(withOption, grantable, held) != 0, p != 0
	})
	return when(exists, found), err
}

func typeRights(r *Reader, role, oid OID) (held, grantable catalog.Privilege, exists bool) {
	if held, grantable, exists = rightsOn[*catalog.Enum](r, role, oid); exists {
		return held, grantable, true
	}
	held, grantable = r.publicRights(role, catalog.Usage)
	return held, grantable, r.typ(oid) != nil
}

func functionRights(r *Reader, role, oid OID) (held, grantable catalog.Privilege, exists bool) {
	held, grantable = r.publicRights(role, catalog.Execute)
	return held, grantable, routineAt(r.routines().functions, oid) != nil
}

// testColumn relies on a column having the privileges of its table.
func testColumn(r *Reader, role OID, a arguments) (any, error) {
	oid, err := r.resolve(a[0], (*Reader).classNamed)
	rel := local[*catalog.Relation](r, oid)
	switch {
	case rel == nil || a[1].Kind() == types.KindInt && rel.Column(int16(a[1].Int())) == nil:
		return nil, err
	case a[1].Kind() != types.KindInt:
		if _, err := column(rel, a[1].Text()); err != nil {
			return nil, err
		}
	}
	return privilegeTest{"column", columnPrivileges, (*Reader).classNamed, rightsOn[*catalog.Relation]}.run(r, role, a)
}

func testRole(r *Reader, role OID, a arguments) (any, error) {
	group, err := r.resolve(a[0], (*Reader).roleNamed)
	if err != nil {
		return nil, err
	}
	return anyListed(a[1], func(word string, withOption bool) (holds, valid bool) {
		c := r.catalog()
		return choose(withOption, c.IsAdmin, choose(word == "MEMBER", c.IsMember, c.ActsAs))(role, group), word == "MEMBER" || word == "USAGE"
	})
}

// held returns what the current user may do with an object.
func (r *Reader) held(o catalog.Securable) catalog.Privilege {
	held, grantable := r.catalog().Privileges(r.user(), o)
	return held | grantable
}

func (r *Reader) owns(rel *catalog.Relation) bool { return r.catalog().ActsAs(r.user(), rel.Owner) }

// defaultACL takes the letters of acldefault, in which S is a foreign server and s a sequence.
func defaultACL(r *Reader, a arguments) (any, error) {
	letter := byte(a[0].Int())
	kind, ok := map[byte]catalog.ObjectKind{
		'r': catalog.ObjectTable, 's': catalog.ObjectSequence, 'f': catalog.ObjectFunction, 'T': catalog.ObjectType,
		'l': catalog.ObjectType, 'n': catalog.ObjectSchema, 'd': catalog.ObjectDatabase,
	}[letter]
	if ok {
		return r.aclItems(catalog.DefaultACL(kind, a.oid(1))), nil
	}
	p, ok := map[byte]catalog.Privilege{'F': catalog.Usage, 'S': catalog.Usage, 't': catalog.Create, 'L': catalog.Select | catalog.Update}[letter]
	switch {
	case ok:
		return r.aclItems(catalog.ACL{{Grantee: a.oid(1), Grantor: a.oid(1), Privileges: p}}), nil
	case letter == 'c':
		return []string{}, nil
	}
	return nil, sqlerr.New(sqlerr.InvalidParameterValue, "unrecognized object type abbreviation: %c", letter)
}

func explodeACL(r *Reader, a arguments, add func(...any)) error {
	for _, item := range a[0].Array().Elems {
		if item.IsNull() {
			return sqlerr.New(sqlerr.NullValueNotAllowed, "ACL arrays must not contain null values")
		}
		granteeName, letters, grantorName, _ := types.SplitACLItem(item.Text())
		grantee := catalog.Public
		grantor, err := r.roleNamed(grantorName)
		if err == nil && granteeName != "" {
			grantee, err = r.roleNamed(granteeName)
		}
		if err != nil {
			return err
		}
		for i, letter := range types.PrivilegeLetters {
			if strings.ContainsRune(letters, letter) {
				add(grantor, grantee, catalog.Privilege(1 << i).Names()[0], strings.Contains(letters, string(letter)+"*"))
			}
		}
	}
	return nil
}
