package types

import (
	"encoding/binary"
	"fmt"
	"unsafe"

	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Interval is the type of lengths of time.
var Interval = withArray(1187, &Type{
	OID: 1186, Name: "interval", Kind: KindInterval, Len: 16, Category: CategoryTimespan, Preferred: true,
	IO: IO{
		Input: func(env *Env, _ *Type, s string) (Value, error) { return ParseInterval(env, s, NoTypmod) },
		Output: func(env *Env, _ *Type, dst []byte, v Value) []byte {
			return v.Interval().Append(dst, env.IntervalStyle)
		},
		Receive: receiveInterval,
		Send:    sendInterval,
	},
	Modifier: &Modifier{Pack: packInterval, Format: formatInterval, Fit: fitInterval},
})

// NewInterval returns an interval. Only its months do not fit in the value itself.
func NewInterval(iv datetime.Interval) Value {
	v := Value{kind: KindInterval, n: iv.Micros, aux: iv.Days}
	if iv.Months != 0 {
		v.ptr = unsafe.Pointer(new(iv.Months))
	}
	return v
}

// Interval returns the interval in v.
func (v Value) Interval() datetime.Interval {
	iv := datetime.Interval{Micros: v.n, Days: v.aux}
	if v.ptr != nil {
		iv.Months = *(*int32)(v.ptr)
	}
	return iv
}

// ParseInterval reads an interval under a type modifier, which decides what
// numbers without units mean, as in INTERVAL '1 2' DAY TO HOUR.
func ParseInterval(env *Env, text string, typmod int32) (Value, error) {
	fields, precision := IntervalTypmod(typmod)
	iv, err := datetime.ParseInterval(text, fields, env.IntervalStyle)
	if err == nil {
		iv, err = iv.Fit(fields, precision)
	}
	return NewInterval(iv), err
}

func receiveInterval(_ *Env, t *Type, b []byte) (Value, error) {
	if err := t.checkWidth(b); err != nil {
		return Null, err
	}
	order := binary.BigEndian
	return NewInterval(datetime.Interval{Micros: int64(order.Uint64(b)), Days: int32(order.Uint32(b[8:])), Months: int32(order.Uint32(b[12:]))}), nil
}

func sendInterval(_ *Env, _ *Type, dst []byte, v Value) []byte {
	iv, order := v.Interval(), binary.BigEndian
	return order.AppendUint32(order.AppendUint32(order.AppendUint64(dst, uint64(iv.Micros)), uint32(iv.Days)), uint32(iv.Months))
}

// The modifier of an interval holds its fields above 16 bits of precision.
const anyIntervalPrecision = 0xFFFF

// intervalFields gives the words for each set of fields that can be declared.
var intervalFields = map[datetime.Fields]string{
	datetime.AllFields:   "",
	datetime.FieldYear:   " year",
	datetime.FieldMonth:  " month",
	datetime.FieldDay:    " day",
	datetime.FieldHour:   " hour",
	datetime.FieldMinute: " minute",
	datetime.FieldSecond: " second",

	datetime.FieldYear | datetime.FieldMonth:                                             " year to month",
	datetime.FieldDay | datetime.FieldHour:                                               " day to hour",
	datetime.FieldDay | datetime.FieldHour | datetime.FieldMinute:                        " day to minute",
	datetime.FieldDay | datetime.FieldHour | datetime.FieldMinute | datetime.FieldSecond: " day to second",
	datetime.FieldHour | datetime.FieldMinute:                                            " hour to minute",
	datetime.FieldHour | datetime.FieldMinute | datetime.FieldSecond:                     " hour to second",
	datetime.FieldMinute | datetime.FieldSecond:                                          " minute to second",
}

// IntervalTypmod takes the modifier of an interval apart. The precision is -1 if none was declared.
func IntervalTypmod(typmod int32) (fields datetime.Fields, precision int) {
	return datetime.Fields(typmod>>16) & datetime.AllFields, int(int16(typmod))
}

// packInterval takes what the grammar makes of the type: its fields, and perhaps a precision.
func packInterval(args []int32) (int32, error) {
	invalid := sqlerr.New(sqlerr.InvalidParameterValue, "invalid INTERVAL type modifier")
	if len(args) != 1 && len(args) != 2 {
		return 0, invalid
	}
	fields := datetime.Fields(args[0])
	switch _, ok := intervalFields[fields]; {
	case !ok:
		return 0, invalid
	case len(args) == 2:
		precision, err := packPrecision("interval", args[1])
		return args[0]<<16 | precision, err
	case fields == datetime.AllFields:
		return NoTypmod, nil
	}
	return args[0]<<16 | anyIntervalPrecision, nil
}

func formatInterval(typmod int32) string {
	fields, precision := IntervalTypmod(typmod)
	if precision < 0 {
		return "interval" + intervalFields[fields]
	}
	return fmt.Sprintf("interval%s(%d)", intervalFields[fields], precision)
}

func fitInterval(v Value, typmod int32, _ bool) (Value, error) {
	iv, err := v.Interval().Fit(IntervalTypmod(typmod))
	return NewInterval(iv), err
}
