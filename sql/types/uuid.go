package types

import (
	"encoding/hex"
	"strings"
)

// UUID is held as its 16 bytes.
var UUID = withArray(2951, &Type{
	OID: 2950, Name: "uuid", Kind: KindBytes, Len: 16, Category: CategoryUser,
	IO: IO{Input: inputUUID, Output: outputUUID, Receive: receiveUUID, Send: appendRaw},
})

// inputUUID reads eight groups of four digits, with a hyphen between any two
// and perhaps braces around them.
func inputUUID(_ *Env, t *Type, s string) (Value, error) {
	rest := s
	if len(s) >= 2 && s[0] == '{' && s[len(s)-1] == '}' {
		rest = s[1 : len(s)-1]
	}
	id := make([]byte, 16)
	for i := 0; i < len(id); i += 2 {
		if i > 0 {
			rest = strings.TrimPrefix(rest, "-")
		}
		if len(rest) < 4 {
			return Null, t.badSyntax(s)
		}
		if _, err := hex.Decode(id[i:], []byte(rest[:4])); err != nil {
			return Null, t.badSyntax(s)
		}
		rest = rest[4:]
	}
	if rest != "" {
		return Null, t.badSyntax(s)
	}
	return NewBytes(id), nil
}

func outputUUID(_ *Env, _ *Type, dst []byte, v Value) []byte {
	id := v.Bytes()
	dst = hex.AppendEncode(dst, id[:4])
	for _, group := range [...][]byte{id[4:6], id[6:8], id[8:10], id[10:]} {
		dst = hex.AppendEncode(append(dst, '-'), group)
	}
	return dst
}

func receiveUUID(_ *Env, t *Type, b []byte) (Value, error) {
	if err := t.checkWidth(b); err != nil {
		return Null, err
	}
	return NewBytes(b), nil
}
