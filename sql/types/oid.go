package types

import (
	"math"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Oid, and its aliases that read and print as the name of an object.
var (
	Oid           = withArray(1028, &Type{OID: 26, Name: "oid", Kind: KindInt, Len: 4, Category: CategoryNumeric, Preferred: true, IO: oidIO})
	RegProc       = withArray(1008, &Type{OID: 24, Name: "regproc", Kind: KindInt, Len: 4, Category: CategoryNumeric, IO: regIO("-")})
	RegProcedure  = withArray(2207, &Type{OID: 2202, Name: "regprocedure", Kind: KindInt, Len: 4, Category: CategoryNumeric, IO: regIO("-")})
	RegOper       = withArray(2208, &Type{OID: 2203, Name: "regoper", Kind: KindInt, Len: 4, Category: CategoryNumeric, IO: regIO("0")})
	RegOperator   = withArray(2209, &Type{OID: 2204, Name: "regoperator", Kind: KindInt, Len: 4, Category: CategoryNumeric, IO: regIO("0")})
	RegClass      = withArray(2210, &Type{OID: 2205, Name: "regclass", Kind: KindInt, Len: 4, Category: CategoryNumeric, IO: regIO("-")})
	RegType       = withArray(2211, &Type{OID: 2206, Name: "regtype", Kind: KindInt, Len: 4, Category: CategoryNumeric, IO: regIO("-")})
	RegNamespace  = withArray(4090, &Type{OID: 4089, Name: "regnamespace", Kind: KindInt, Len: 4, Category: CategoryNumeric, IO: regIO("-")})
	RegRole       = withArray(4097, &Type{OID: 4096, Name: "regrole", Kind: KindInt, Len: 4, Category: CategoryNumeric, IO: regIO("-")})
	RegCollation  = withArray(4192, &Type{OID: 4191, Name: "regcollation", Kind: KindInt, Len: 4, Category: CategoryNumeric, IO: regIO("-")})
	RegConfig     = withArray(3735, &Type{OID: 3734, Name: "regconfig", Kind: KindInt, Len: 4, Category: CategoryNumeric, IO: regIO("-")})
	RegDictionary = withArray(3770, &Type{OID: 3769, Name: "regdictionary", Kind: KindInt, Len: 4, Category: CategoryNumeric, IO: regIO("-")})
)

var oidIO = IO{Input: inputOID, Output: outputInt, Receive: receiveUnsigned, Send: sendInt}

// inputOID accepts a negative integer too, and takes its bits.
func inputOID(_ *Env, t *Type, s string) (Value, error) {
	n, err := strconv.ParseInt(trimSpaces(s), 10, 64)
	if err == nil && (n < math.MinInt32 || n > math.MaxUint32) {
		err = strconv.ErrRange
	}
	if err != nil {
		return Null, t.badInteger(s, err)
	}
	return NewInt(int64(OID(n))), nil
}

// regIO returns the forms of an alias of oid that writes OID zero as none.
func regIO(none string) IO {
	io := oidIO
	io.Input = func(env *Env, t *Type, s string) (Value, error) {
		switch {
		case s == none:
			return NewInt(0), nil
		case s != "" && strings.TrimLeft(s, "0123456789") == "":
			return inputOID(env, t, s)
		case env.Names == nil:
			return Null, sqlerr.Unsupported("reading a %s outside a session", t)
		}
		oid, err := env.Names.ObjectOID(t, s)
		return NewInt(int64(oid)), err
	}
	io.Output = func(env *Env, t *Type, dst []byte, v Value) []byte {
		if v.Int() == 0 {
			return append(dst, none...)
		}
		if env.Names != nil {
			if name, ok := env.Names.ObjectName(t, OID(v.Int())); ok {
				return append(dst, name...)
			}
		}
		return outputInt(env, t, dst, v)
	}
	return io
}
