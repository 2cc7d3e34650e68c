package types

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The date and time types. All but TimeTZ hold the integers of package datetime.
var (
	Date = withArray(1182, &Type{
		OID: 1082, Name: "date", Kind: KindInt, Len: 4, Category: CategoryDateTime,
		IO: momentIO(datetime.Parser.Date, func(env *Env, dst []byte, d datetime.Date) []byte { return d.Append(dst, env.DateStyle) }),
	})
	Time = withArray(1183, &Type{
		OID: 1083, Name: "time", SQLName: "time without time zone", Kind: KindInt, Len: 8, Category: CategoryDateTime,
		IO:       momentIO(datetime.Parser.Time, func(_ *Env, dst []byte, t datetime.Time) []byte { return t.Append(dst) }),
		Modifier: precisionModifier("time", "without", roundTime),
	})
	TimeTZ = withArray(1270, &Type{
		OID: 1266, Name: "timetz", SQLName: "time with time zone", Kind: KindBytes, Len: 12, Category: CategoryDateTime,
		IO:       IO{Input: inputTimeTZ, Output: outputTimeTZ, Receive: receiveTimeTZ, Send: sendTimeTZ},
		Modifier: precisionModifier("time", "with", roundTimeTZ),
	})
	Timestamp = withArray(1115, &Type{
		OID: 1114, Name: "timestamp", SQLName: "timestamp without time zone", Kind: KindInt, Len: 8, Category: CategoryDateTime,
		IO:       momentIO(datetime.Parser.Timestamp, func(env *Env, dst []byte, ts datetime.Timestamp) []byte { return ts.Append(dst, env.DateStyle) }),
		Modifier: precisionModifier("timestamp", "without", roundTimestamp),
	})
	TimestampTZ = withArray(1185, &Type{
		OID: 1184, Name: "timestamptz", SQLName: "timestamp with time zone", Kind: KindInt, Len: 8, Category: CategoryDateTime, Preferred: true,
		IO: momentIO(datetime.Parser.TimestampTZ, func(env *Env, dst []byte, ts datetime.Timestamp) []byte {
			return ts.AppendIn(dst, env.DateStyle, env.TimeZone)
		}),
		Modifier: precisionModifier("timestamp", "with", roundTimestamp),
	})
)

// DateSettings are the settings that dates and times depend on: TimeZone,
// DateStyle and IntervalStyle.
type DateSettings = datetime.Settings

// Now returns the time at which the transaction started.
func (env *Env) Now() datetime.Timestamp { return datetime.FromGo(env.TransactionTime) }

func (env *Env) dateParser() datetime.Parser {
	return datetime.Parser{Settings: env.DateSettings, Now: env.Now()}
}

// moment is a date or time that is held as an integer.
type moment interface {
	datetime.Date | datetime.Time | datetime.Timestamp
	Check() error
}

func momentIO[T moment](parse func(datetime.Parser, string) (T, error), output func(*Env, []byte, T) []byte) IO {
	return IO{
		Input: func(env *Env, _ *Type, s string) (Value, error) {
			m, err := parse(env.dateParser(), s)
			return NewInt(int64(m)), err
		},
		Output: func(env *Env, _ *Type, dst []byte, v Value) []byte { return output(env, dst, T(v.n)) },
		Receive: func(env *Env, t *Type, b []byte) (Value, error) {
			v, err := receiveInt(env, t, b)
			if err != nil {
				return Null, err
			}
			return v, T(v.n).Check()
		},
		Send: sendInt,
	}
}

// precisionModifier handles the number of digits after the second, as in time(3).
func precisionModifier(name, with string, round func(Value, int) Value) *Modifier {
	return &Modifier{
		Pack: func(args []int32) (int32, error) {
			if len(args) != 1 {
				return 0, sqlerr.New(sqlerr.InvalidParameterValue, "invalid type modifier")
			}
			return packPrecision(name, args[0])
		},
		Format: func(typmod int32) string { return fmt.Sprintf("%s(%d) %s time zone", name, typmod, with) },
		Fit:    func(v Value, typmod int32, _ bool) (Value, error) { return round(v, int(typmod)), nil },
	}
}

func packPrecision(name string, precision int32) (int32, error) {
	if precision < 0 {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, "%s(%d) precision must not be negative", strings.ToUpper(name), precision)
	}
	return min(precision, datetime.MaxPrecision), nil
}

func roundTime(v Value, precision int) Value {
	return NewInt(int64(datetime.Time(v.n).Round(precision)))
}

func roundTimestamp(v Value, precision int) Value {
	return NewInt(int64(datetime.Timestamp(v.n).Round(precision)))
}

func roundTimeTZ(v Value, precision int) Value {
	t := v.TimeTZ()
	t.Time = t.Time.Round(precision)
	return NewTimeTZ(t)
}

// NewTimeTZ returns a time with time zone. Its bytes sort as the type does: by
// the time in UTC, and then from east to west.
func NewTimeTZ(t datetime.TimeTZ) Value {
	b := binary.BigEndian.AppendUint64(make([]byte, 0, 12), uint64(t.UTC())^1<<63)
	return NewBytes(binary.BigEndian.AppendUint32(b, uint32(-t.Offset)^1<<31))
}

// TimeTZ returns the time with time zone in v.
func (v Value) TimeTZ() datetime.TimeTZ {
	utc, offset := int64(binary.BigEndian.Uint64(v.Bytes())^1<<63), -int32(binary.BigEndian.Uint32(v.Bytes()[8:])^1<<31)
	return datetime.TimeTZ{Time: datetime.Time(utc + int64(offset)*datetime.Second), Offset: offset}
}

func inputTimeTZ(env *Env, _ *Type, s string) (Value, error) {
	t, err := env.dateParser().TimeTZ(s)
	return NewTimeTZ(t), err
}

func outputTimeTZ(env *Env, _ *Type, dst []byte, v Value) []byte {
	return v.TimeTZ().Append(dst, env.DateStyle)
}

// receiveTimeTZ reads the time and its offset, which on the wire counts westwards.
func receiveTimeTZ(_ *Env, t *Type, b []byte) (Value, error) {
	if err := t.checkWidth(b); err != nil {
		return Null, err
	}
	clock := datetime.TimeTZ{Time: datetime.Time(binary.BigEndian.Uint64(b)), Offset: -int32(binary.BigEndian.Uint32(b[8:]))}
	return NewTimeTZ(clock), clock.Check()
}

func sendTimeTZ(_ *Env, _ *Type, dst []byte, v Value) []byte {
	t := v.TimeTZ()
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(dst, uint64(t.Time)), uint32(-t.Offset))
}

// AppendJSONDateTime appends a value of a date or time type as JSON has it,
// without quotes: in ISO 8601, whatever the DateStyle.
func AppendJSONDateTime(env *Env, t *Type, dst []byte, v Value) []byte {
	switch t {
	case Date:
		return datetime.Date(v.n).Append(dst, datetime.JSONStyle)
	case Timestamp:
		return datetime.Timestamp(v.n).Append(dst, datetime.JSONStyle)
	case TimestampTZ:
		return datetime.Timestamp(v.n).AppendIn(dst, datetime.JSONStyle, env.TimeZone)
	}
	return t.Output(env, t, dst, v)
}

// WidenTime returns a date as a timestamp, or either as a timestamptz, to be
// compared with others. Unlike a cast it never fails; its result may be out of range.
func WidenTime(env *Env, v Value, from, to *Type) Value {
	zone := datetime.UTC
	if to == TimestampTZ {
		zone = env.TimeZone
	}
	if from == Date {
		return NewInt(int64(datetime.Date(v.n).Comparable(zone)))
	}
	return NewInt(int64(datetime.Timestamp(v.n).Comparable(zone)))
}
