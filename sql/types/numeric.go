package types

import (
	"fmt"
	"math/big"
	"unsafe"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Numeric is the exact decimal type.
var Numeric = withArray(1231, &Type{
	OID: 1700, Name: "numeric", Kind: KindNumeric, Len: -1, Category: CategoryNumeric,
	IO: IO{
		Input:   func(_ *Env, _ *Type, s string) (Value, error) { return NumericResult(decimal.Parse(s)) },
		Output:  func(_ *Env, _ *Type, dst []byte, v Value) []byte { return v.Numeric().Append(dst) },
		Receive: func(_ *Env, _ *Type, b []byte) (Value, error) { return NumericResult(decimal.ParseWire(b)) },
		Send:    func(_ *Env, _ *Type, dst []byte, v Value) []byte { return v.Numeric().AppendWire(dst) },
	},
	Modifier: &Modifier{Pack: packNumeric, Format: formatNumeric, Fit: fitNumeric},
})

// NewNumeric returns a numeric.
func NewNumeric(d decimal.Decimal) Value {
	large, small, scale := d.Parts()
	return Value{kind: KindNumeric, ptr: unsafe.Pointer(large), n: small, aux: scale}
}

// NumericResult is NewNumeric for the result of an operation that can fail.
func NumericResult(d decimal.Decimal, err error) (Value, error) {
	if err != nil {
		return Null, err
	}
	return NewNumeric(d), nil
}

// Numeric returns the number in v.
func (v Value) Numeric() decimal.Decimal { return decimal.FromParts((*big.Int)(v.ptr), v.n, v.aux) }

// typmodOffset is added to the modifiers of numeric and the character types.
const typmodOffset = 4

const maxNumericPrecision = 1000

func packNumeric(args []int32) (int32, error) {
	if len(args) != 1 && len(args) != 2 {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, "invalid NUMERIC type modifier")
	}
	precision, scale := args[0], int32(0)
	if len(args) == 2 {
		scale = args[1]
	}
	if precision < 1 || precision > maxNumericPrecision {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, "NUMERIC precision %d must be between 1 and %d", precision, maxNumericPrecision)
	}
	if scale < -maxNumericPrecision || scale > maxNumericPrecision {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, "NUMERIC scale %d must be between %d and %d", scale, -maxNumericPrecision, maxNumericPrecision)
	}
	return (precision<<16 | scale&0x7ff) + typmodOffset, nil
}

// NumericTypmod takes the modifier of a numeric apart.
func NumericTypmod(typmod int32) (precision, scale int) {
	typmod -= typmodOffset
	return int(typmod >> 16), int(typmod << 21 >> 21) // the scale is 11 bits with a sign
}

func formatNumeric(typmod int32) string {
	precision, scale := NumericTypmod(typmod)
	return fmt.Sprintf("numeric(%d,%d)", precision, scale)
}

func fitNumeric(v Value, typmod int32, _ bool) (Value, error) {
	precision, scale := NumericTypmod(typmod)
	d, err := v.Numeric().Round(scale)
	if err != nil || d.IsNaN() || d.IsZero() || d.IsFinite() && d.Exponent() <= precision-scale {
		return NumericResult(d, err)
	}
	reason := "cannot hold an infinite value"
	if d.IsFinite() {
		reason = "must round to an absolute value less than 1"
		if precision != scale {
			reason += fmt.Sprintf("0^%d", precision-scale)
		}
	}
	return Null, sqlerr.New(sqlerr.NumericValueOutOfRange, "numeric field overflow").
		WithDetail("A field with precision %d, scale %d %s.", precision, scale, reason)
}
