package types

import (
	"encoding/hex"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Bytea is the binary string type.
var Bytea = withArray(1001, &Type{
	OID: 17, Name: "bytea", Kind: KindBytes, Len: -1, Category: CategoryUser,
	IO: IO{Input: inputBytea, Output: outputBytea, Receive: receiveBytea, Send: appendRaw},
})

func inputBytea(_ *Env, _ *Type, s string) (Value, error) {
	if digits, ok := strings.CutPrefix(s, `\x`); ok {
		return DecodeHex(digits)
	}
	return DecodeEscaped(s)
}

// DecodeHex reads a bytea from pairs of hexadecimal digits, which spaces may separate.
func DecodeHex(s string) (Value, error) {
	out := make([]byte, 0, len(s)/2)
	var b byte
	half := false
	for i := range len(s) {
		c := s[i]
		switch {
		case c-'0' <= 9:
			b = b<<4 | (c - '0')
		case (c|0x20)-'a' < 6:
			b = b<<4 | ((c | 0x20) - 'a' + 10)
		case !half && strings.IndexByte(" \n\t\r", c) >= 0:
			continue
		default:
			r, _ := utf8.DecodeRuneInString(s[i:])
			return Null, sqlerr.New(sqlerr.InvalidParameterValue, `invalid hexadecimal digit: "%c"`, r)
		}
		if half = !half; !half {
			out = append(out, b)
		}
	}
	if half {
		return Null, sqlerr.New(sqlerr.InvalidParameterValue, "invalid hexadecimal data: odd number of digits")
	}
	return NewBytes(out), nil
}

// DecodeEscaped reads a bytea in which a backslash leads another backslash or
// three octal digits.
func DecodeEscaped(s string) (Value, error) {
	out := make([]byte, 0, len(s))
	for {
		plain, rest, found := strings.Cut(s, `\`)
		if out = append(out, plain...); !found {
			return NewBytes(out), nil
		}
		if s, found = strings.CutPrefix(rest, `\`); found {
			out = append(out, '\\')
			continue
		}
		n, err := strconv.ParseUint(rest[:min(3, len(rest))], 8, 8)
		if err != nil || len(rest) < 3 {
			return Null, sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid input syntax for type bytea")
		}
		out, s = append(out, byte(n)), rest[3:]
	}
}

func outputBytea(env *Env, _ *Type, dst []byte, v Value) []byte {
	if env.ByteaEscape {
		return AppendEscaped(dst, v.Bytes(), ' ', '~')
	}
	return hex.AppendEncode(append(dst, `\x`...), v.Bytes())
}

// AppendEscaped is the inverse of DecodeEscaped. Bytes from low to high stand
// for themselves.
func AppendEscaped(dst, b []byte, low, high byte) []byte {
	for _, c := range b {
		switch {
		case c == '\\':
			dst = append(dst, c, c)
		case c < low || c > high:
			dst = appendOctal(dst, c)
		default:
			dst = append(dst, c)
		}
	}
	return dst
}

func appendOctal(dst []byte, c byte) []byte {
	return append(dst, '\\', '0'+c>>6, '0'+c>>3&7, '0'+c&7)
}

func receiveBytea(_ *Env, _ *Type, b []byte) (Value, error) { return NewBytes(b), nil }
