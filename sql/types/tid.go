package types

import (
	"encoding/hex"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// TID is the type of ctid. It holds the key that a row is stored under, written
// in hexadecimal, where PostgreSQL has a page and a position.
var TID = withArray(1010, &Type{
	OID: 27, Name: "tid", Kind: KindBytes, Len: -1, Category: CategoryUser,
	IO: IO{Input: inputTID, Output: outputTID, Receive: receiveBytea, Send: appendRaw},
})

func inputTID(_ *Env, t *Type, s string) (Value, error) {
	if strings.HasPrefix(s, "(") {
		return Null, sqlerr.Unsupported("a tid of a page and a position")
	}
	key, err := hex.DecodeString(s)
	if err != nil {
		return Null, t.badSyntax(s)
	}
	return NewBytes(key), nil
}

func outputTID(_ *Env, _ *Type, dst []byte, v Value) []byte { return hex.AppendEncode(dst, v.Bytes()) }
