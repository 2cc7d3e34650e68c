package types

import "strings"

// Bool is boolean.
var Bool = withArray(1000, &Type{
	OID: 16, Name: "bool", SQLName: "boolean", Kind: KindBool, Len: 1, Category: CategoryBoolean, Preferred: true,
	IO: IO{Input: inputBool, Output: outputBool, Receive: receiveBool, Send: sendInt},
})

// ParseBool reads true, yes, on, 1, their opposites, or an unambiguous prefix.
func ParseBool(s string) (value, ok bool) {
	switch strings.ToLower(s) {
	case "t", "tr", "tru", "true", "y", "ye", "yes", "on", "1":
		return true, true
	case "f", "fa", "fal", "fals", "false", "n", "no", "of", "off", "0":
		return false, true
	}
	return false, false
}

func inputBool(_ *Env, t *Type, s string) (Value, error) {
	b, ok := ParseBool(trimSpaces(s))
	if !ok {
		return Null, t.badSyntax(s)
	}
	return NewBool(b), nil
}

func outputBool(_ *Env, _ *Type, dst []byte, v Value) []byte {
	if v.Bool() {
		return append(dst, 't')
	}
	return append(dst, 'f')
}

func receiveBool(_ *Env, t *Type, b []byte) (Value, error) {
	if err := t.checkWidth(b); err != nil {
		return Null, err
	}
	return NewBool(b[0] != 0), nil
}
