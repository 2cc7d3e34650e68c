package types

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The character types. Unknown is the type of a string literal that has not met another.
var (
	Text    = withArray(1009, &Type{OID: 25, Name: "text", Kind: KindBytes, Len: -1, Category: CategoryString, Preferred: true, IO: textIO})
	Varchar = withArray(1015, &Type{
		OID: 1043, Name: "varchar", SQLName: "character varying", Kind: KindBytes, Len: -1, Category: CategoryString, IO: textIO,
		Modifier: lengthModifier("varchar", "character varying", typmodOffset, fitVarchar),
	})
	BPChar = withArray(1014, &Type{
		OID: 1042, Name: "bpchar", SQLName: "character", Kind: KindPadded, Len: -1, Category: CategoryString, IO: textIO,
		Modifier: lengthModifier("char", "character", typmodOffset, fitBPChar),
	})
	Name = withArray(1003, &Type{
		OID: 19, Name: "name", Kind: KindBytes, Len: 64, Category: CategoryString,
		IO: IO{Input: inputName, Output: appendRaw, Receive: receiveText, Send: appendRaw},
	})
	Char = withArray(1002, &Type{
		OID: 18, Name: "char", SQLName: `"char"`, Kind: KindInt, Len: 1, Category: CategoryInternal,
		IO: IO{Input: inputChar, Output: outputChar, Receive: receiveUnsigned, Send: sendInt},
	})
	Unknown = &Type{OID: 705, Name: "unknown", Kind: KindBytes, Len: -2, Category: CategoryUnknown, IO: textIO}
	CString = withArray(1263, &Type{OID: 2275, Name: "cstring", Kind: KindBytes, Len: -2, Category: CategoryPseudo, IO: textIO})
)

var textIO = IO{Input: inputText, Output: appendRaw, Receive: receiveText, Send: appendRaw}

func inputText(_ *Env, t *Type, s string) (Value, error) { return fromString(t.Kind, s), nil }

// receiveText reads a binary form that is the text form.
func receiveText(env *Env, t *Type, b []byte) (Value, error) {
	s := NewBytes(b).Text()
	if err := CheckText(s); err != nil {
		return Null, err
	}
	return t.Input(env, t, s)
}

// CheckText refuses a string that is not UTF-8 or that holds a zero byte. All
// text passes it on its way in, so functions need not check again.
func CheckText(s string) error {
	if utf8.ValidString(s) && strings.IndexByte(s, 0) < 0 {
		return nil
	}
	for {
		r, size := utf8.DecodeRuneInString(s)
		if r == 0 || r == utf8.RuneError && size == 1 {
			break
		}
		s = s[size:]
	}
	length := 1
	switch c := s[0]; {
	case c&0xe0 == 0xc0:
		length = 2
	case c&0xf0 == 0xe0:
		length = 3
	case c&0xf8 == 0xf0:
		length = 4
	}
	return sqlerr.New(sqlerr.CharacterNotInRepertoire, `invalid byte sequence for encoding "UTF8": % #x`, s[:min(length, len(s))])
}

// CharOffset returns the byte offset of character n of s, counting from zero,
// or len(s) if s is shorter.
func CharOffset(s string, n int) int {
	if n >= len(s) {
		return len(s)
	}
	for i := range s {
		if n <= 0 {
			return i
		}
		n--
	}
	return len(s)
}

// ClipName cuts s to the 63 bytes that a name can hold, between characters.
func ClipName(s string) string {
	end := 63
	if len(s) <= end {
		return s
	}
	for end > 0 && !utf8.RuneStart(s[end]) {
		end--
	}
	return s[:end]
}

func inputName(_ *Env, _ *Type, s string) (Value, error) { return NewText(ClipName(s)), nil }

// inputChar takes the first byte, or an octal escape.
func inputChar(_ *Env, _ *Type, s string) (Value, error) {
	if len(s) == 4 && s[0] == '\\' {
		if n, err := strconv.ParseUint(s[1:], 8, 16); err == nil {
			return NewInt(int64(byte(n))), nil
		}
	}
	if s == "" {
		return NewInt(0), nil
	}
	return NewInt(int64(s[0])), nil
}

func outputChar(_ *Env, _ *Type, dst []byte, v Value) []byte {
	switch c := byte(v.Int()); {
	case c == 0:
		return dst
	case c >= utf8.RuneSelf:
		return appendOctal(dst, c)
	default:
		return append(dst, c)
	}
}

const maxDeclaredLength = 10 << 20

// lengthModifier returns the modifier of a type declared with a length, whose
// typmod is that length plus offset.
func lengthModifier(name, sqlName string, offset int32, fit func(v Value, length int, explicit bool) (Value, error)) *Modifier {
	return &Modifier{
		Pack: func(args []int32) (int32, error) {
			switch {
			case len(args) != 1:
				return 0, sqlerr.New(sqlerr.InvalidParameterValue, "invalid type modifier")
			case args[0] < 1:
				return 0, sqlerr.New(sqlerr.InvalidParameterValue, "length for type %s must be at least 1", name)
			case args[0] > maxDeclaredLength:
				return 0, sqlerr.New(sqlerr.InvalidParameterValue, "length for type %s cannot exceed %d", name, maxDeclaredLength)
			}
			return args[0] + offset, nil
		},
		Format: func(typmod int32) string { return fmt.Sprintf("%s(%d)", sqlName, typmod-offset) },
		Fit: func(v Value, typmod int32, explicit bool) (Value, error) {
			return fit(v, int(typmod-offset), explicit)
		},
	}
}

// clipChars cuts s to length characters. An assignment may drop only spaces.
func clipChars(s string, length int, explicit bool, typeName string) (string, error) {
	end := CharOffset(s, length)
	if end < len(s) && !explicit && strings.TrimLeft(s[end:], " ") != "" {
		return "", sqlerr.New(sqlerr.StringDataRightTruncation, "value too long for type %s(%d)", typeName, length)
	}
	return s[:end], nil
}

func fitVarchar(v Value, length int, explicit bool) (Value, error) {
	s, err := clipChars(v.Text(), length, explicit, "character varying")
	return NewText(s), err
}

func fitBPChar(v Value, length int, explicit bool) (Value, error) {
	s := v.Text()
	if missing := length - utf8.RuneCountInString(s); missing >= 0 {
		return NewPadded(s + strings.Repeat(" ", missing)), nil
	}
	s, err := clipChars(s, length, explicit, "character")
	return NewPadded(s), err
}
