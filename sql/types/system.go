package types

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The types that exist for the columns of the system catalogs.
var (
	// Int2Vector and OidVector are lists numbered from zero, written with spaces.
	Int2Vector = withArray(1006, &Type{OID: 22, Name: "int2vector", Kind: KindArray, Len: -1, Category: CategoryArray, Elem: Int2, IO: vectorIO})
	OidVector  = withArray(1013, &Type{OID: 30, Name: "oidvector", Kind: KindArray, Len: -1, Category: CategoryArray, Elem: Oid, IO: vectorIO})
	// ACLItem is held as its text, "grantee=privileges/grantor".
	ACLItem = withArray(1034, &Type{OID: 1033, Name: "aclitem", Kind: KindBytes, Len: 12, Category: CategoryUser, IO: textualIO(inputACLItem)})
	// NodeTree is a stored expression, which here is SQL text.
	NodeTree = &Type{OID: 194, Name: "pg_node_tree", Kind: KindBytes, Len: -1, Category: CategoryInternal, IO: textualIO(pseudoIO.Input)}
	XID      = withArray(1011, &Type{OID: 28, Name: "xid", Kind: KindInt, Len: 4, Category: CategoryUser, IO: oidIO})
	LSN      = withArray(3221, &Type{
		OID: 3220, Name: "pg_lsn", Kind: KindInt, Len: 8, Category: CategoryUser,
		IO: IO{Input: inputLSN, Output: outputLSN, Receive: Int8.Receive, Send: Int8.Send},
	})
)

var vectorIO = IO{Input: inputVector, Output: outputVector, Receive: receiveArray, Send: sendArray}

// NewVector returns an int2vector or an oidvector.
func NewVector(elems []Value) Value { return NewShaped([]Dim{{Len: int32(len(elems))}}, elems) }

func inputVector(env *Env, t *Type, s string) (Value, error) {
	var elems []Value
	for word := range strings.FieldsSeq(s) {
		v, err := t.Elem.Parse(env, word)
		if err == nil {
			err = CheckArrayLen(len(elems) + 1)
		}
		if err != nil {
			return Null, err
		}
		elems = append(elems, v)
	}
	return NewVector(elems), nil
}

func outputVector(env *Env, t *Type, dst []byte, v Value) []byte {
	for i, e := range v.Array().Elems {
		if i > 0 {
			dst = append(dst, ' ')
		}
		dst = t.Elem.Output(env, t.Elem, dst, e)
	}
	return dst
}

// textualIO returns the forms of a type that is held and sent as its text.
func textualIO(input func(*Env, *Type, string) (Value, error)) IO {
	return IO{Input: input, Output: appendRaw, Send: appendRaw, Receive: func(env *Env, t *Type, b []byte) (Value, error) {
		text, err := Text.Receive(env, Text, b)
		if err != nil {
			return Null, err
		}
		return input(env, t, text.Text())
	}}
}

// PrivilegeLetters stand for the privileges in an aclitem.
const PrivilegeLetters = "arwdDxtXUCTc"

// SplitACLItem takes the text of an aclitem apart. The grantee PUBLIC is empty.
func SplitACLItem(s string) (grantee, letters, grantor string, ok bool) {
	grantee, s = cutRoleName(s)
	s, hasEquals := strings.CutPrefix(s, "=")
	letters, s, hasSlash := strings.Cut(s, "/")
	grantor, s = cutRoleName(s)
	return grantee, letters, grantor, hasEquals && hasSlash && s == "" && grantor != "" && strings.Trim(letters, PrivilegeLetters+"*") == ""
}

// cutRoleName reads a name, in which a quoted part may hold doubled quotes.
func cutRoleName(s string) (name, rest string) {
	var b strings.Builder
	for quoted := false; s != "" && (quoted || s[0] != '=' && s[0] != '/'); s = s[1:] {
		switch {
		case quoted && strings.HasPrefix(s, `""`):
			b.WriteByte('"')
			s = s[1:]
		case s[0] == '"':
			quoted = !quoted
		default:
			b.WriteByte(s[0])
		}
	}
	return b.String(), s
}

func inputACLItem(_ *Env, t *Type, s string) (Value, error) {
	if _, _, _, ok := SplitACLItem(s); !ok {
		return Null, t.badSyntax(s).WithHint("An aclitem has the form grantee=privileges/grantor.")
	}
	return NewText(s), nil
}

func inputLSN(_ *Env, t *Type, s string) (Value, error) {
	before, after, _ := strings.Cut(s, "/")
	high, errHigh := strconv.ParseUint(before, 16, 32)
	low, errLow := strconv.ParseUint(after, 16, 32)
	switch {
	case errHigh != nil || errLow != nil:
		return Null, t.badSyntax(s)
	case high >= 1<<31:
		return Null, sqlerr.New(sqlerr.NumericValueOutOfRange, `value "%s" is out of range for type %s`, s, t)
	}
	return NewInt(int64(high<<32 | low)), nil
}

func outputLSN(_ *Env, _ *Type, dst []byte, v Value) []byte {
	return fmt.Appendf(dst, "%X/%X", v.Int()>>32, uint32(v.Int()))
}
