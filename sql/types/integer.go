package types

import (
	"errors"
	"strconv"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The integer types.
var (
	Int2 = withArray(1005, &Type{OID: 21, Name: "int2", SQLName: "smallint", Kind: KindInt, Len: 2, Category: CategoryNumeric, IO: intIO})
	Int4 = withArray(1007, &Type{OID: 23, Name: "int4", SQLName: "integer", Kind: KindInt, Len: 4, Category: CategoryNumeric, IO: intIO})
	Int8 = withArray(1016, &Type{OID: 20, Name: "int8", SQLName: "bigint", Kind: KindInt, Len: 8, Category: CategoryNumeric, IO: intIO})
)

var intIO = IO{Input: inputInt, Output: outputInt, Receive: receiveInt, Send: sendInt}

// OutOfRange is the error for a result that does not fit t.
func (t *Type) OutOfRange() error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, "%s out of range", t)
}

func inputInt(_ *Env, t *Type, s string) (Value, error) {
	n, err := strconv.ParseInt(trimSpaces(s), 10, 8*int(t.Len))
	if err != nil {
		return Null, t.badInteger(s, err)
	}
	return NewInt(n), nil
}

// badInteger translates an error of strconv.
func (t *Type) badInteger(s string, err error) error {
	if errors.Is(err, strconv.ErrRange) {
		return sqlerr.New(sqlerr.NumericValueOutOfRange, `value "%s" is out of range for type %s`, s, t)
	}
	return t.badSyntax(s)
}

func outputInt(_ *Env, _ *Type, dst []byte, v Value) []byte {
	return strconv.AppendInt(dst, v.Int(), 10)
}

// receiveInt reads a signed big-endian integer as wide as t.
func receiveInt(env *Env, t *Type, b []byte) (Value, error) {
	v, err := receiveUnsigned(env, t, b)
	if err != nil {
		return Null, err
	}
	unused := 64 - 8*t.Len
	return NewInt(v.Int() << unused >> unused), nil
}

func receiveUnsigned(_ *Env, t *Type, b []byte) (Value, error) {
	if err := t.checkWidth(b); err != nil {
		return Null, err
	}
	var n int64
	for _, c := range b {
		n = n<<8 | int64(c)
	}
	return NewInt(n), nil
}

// sendInt appends a big-endian integer as wide as t.
func sendInt(_ *Env, t *Type, dst []byte, v Value) []byte {
	for shift := 8 * (t.Len - 1); shift >= 0; shift -= 8 {
		dst = append(dst, byte(v.n>>shift))
	}
	return dst
}
