package types

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The floating-point types.
var (
	Float4 = withArray(1021, &Type{OID: 700, Name: "float4", SQLName: "real", Kind: KindFloat, Len: 4, Category: CategoryNumeric, IO: floatIO})
	Float8 = withArray(1022, &Type{OID: 701, Name: "float8", SQLName: "double precision", Kind: KindFloat, Len: 8, Category: CategoryNumeric, Preferred: true, IO: floatIO})
)

var floatIO = IO{Input: inputFloat, Output: outputFloat, Receive: receiveFloat, Send: sendFloat}

// inputFloat accepts what C's strtod does, hexadecimal included.
func inputFloat(_ *Env, t *Type, s string) (Value, error) {
	text, exponentMark := trimSpaces(s), "eE"
	switch {
	case strings.Contains(text, "_"):
		return Null, t.badSyntax(s)
	case strings.EqualFold(text, "-nan") || strings.EqualFold(text, "+nan"):
		text = text[1:]
	case strings.ContainsAny(text, "xX"):
		if exponentMark = "pP"; !strings.ContainsAny(text, exponentMark) {
			text += "p0"
		}
	}
	f, err := strconv.ParseFloat(text, 8*int(t.Len))
	if errors.Is(err, strconv.ErrSyntax) {
		return Null, t.badSyntax(s)
	}
	if f == 0 {
		rest := strings.TrimLeft(text, "+-0.xX")
		if rest != "" && !strings.ContainsAny(rest[:1], exponentMark) {
			err = strconv.ErrRange
		}
	}
	if err != nil {
		return Null, sqlerr.New(sqlerr.NumericValueOutOfRange, `"%s" is out of range for type %s`, s, t)
	}
	if math.IsNaN(f) {
		f = math.Float64frombits(0x7ff8 << 48) // the bits that clients expect
	}
	return NewFloat(f), nil
}

func outputFloat(env *Env, t *Type, dst []byte, v Value) []byte {
	f, bitSize, digits, plainBelow := v.Float(), 64, 15, 1e15
	if t.Len == 4 {
		bitSize, digits, plainBelow = 32, 6, 1e6
	}
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return append(dst, "NaN"...)
	case math.IsInf(f, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(f, -1):
		return append(dst, "-Infinity"...)
	case env.ExtraFloatDigits <= 0:
		return strconv.AppendFloat(dst, f, 'g', max(digits+env.ExtraFloatDigits, 1), bitSize)
	case size == 0 || size < plainBelow && (size >= 1e-4 || bitSize == 32 && float32(size) == 1e-4):
		return strconv.AppendFloat(dst, f, 'f', -1, bitSize)
	}
	return appendScientific(dst, f, bitSize)
}

// appendScientific appends the shortest form that is strictly nearer to f than
// to its neighbours. strconv's shortest may be a tie, which reads back as f only
// where ties round to even.
func appendScientific(dst []byte, f float64, bitSize int) []byte {
	out := strconv.AppendFloat(dst, f, 'e', -1, bitSize)
	if size := math.Abs(f); size < 1<<24 || size > 1e41 { // no short decimal is a tie
		return out
	}
	for isTie(string(out[len(dst):]), f, bitSize) {
		mantissa, _, _ := bytes.Cut(bytes.TrimPrefix(out[len(dst):], []byte("-")), []byte("e"))
		for places := max(len(mantissa)-1, 1); ; places++ {
			out = strconv.AppendFloat(dst, f, 'e', places, bitSize)
			if !bytes.Contains(out[len(dst):], []byte("0e")) {
				break
			}
		}
	}
	return out
}

// isTie reports whether text lies halfway between f and a neighbour.
func isTie(text string, f float64, bitSize int) bool {
	exact, _, err := big.ParseFloat(text, 10, 256, big.ToNearestEven)
	if err != nil {
		return false
	}
	mirror := exact.Sub(exact.Add(exact, exact), big.NewFloat(f))
	if bitSize == 32 {
		other, accuracy := mirror.Float32()
		return accuracy == big.Exact && other != float32(f)
	}
	other, accuracy := mirror.Float64()
	return accuracy == big.Exact && other != f
}

func receiveFloat(_ *Env, t *Type, b []byte) (Value, error) {
	if err := t.checkWidth(b); err != nil {
		return Null, err
	}
	if t.Len == 4 {
		return NewFloat(float64(math.Float32frombits(binary.BigEndian.Uint32(b)))), nil
	}
	return NewFloat(math.Float64frombits(binary.BigEndian.Uint64(b))), nil
}

func sendFloat(_ *Env, t *Type, dst []byte, v Value) []byte {
	if t.Len == 4 {
		return binary.BigEndian.AppendUint32(dst, math.Float32bits(float32(v.Float())))
	}
	return binary.BigEndian.AppendUint64(dst, math.Float64bits(v.Float()))
}
