package codec_test

import (
	"fmt"
	"math"
	"net/netip"
	"strconv"
	"strings"

	"pgregory.net/rapid"

	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/types"
)

// sample pairs a type with a source of its non-null values.
type sample struct {
	typ  *types.Type
	draw func(*rapid.T) types.Value
}

func (s sample) drawOrNull(t *rapid.T) types.Value {
	if rapid.IntRange(0, 7).Draw(t, "null") == 7 {
		return types.Null
	}
	return s.draw(t)
}

func parsed(typ *types.Type, text *rapid.Generator[string]) sample {
	return sample{typ, func(t *rapid.T) types.Value {
		s := text.Draw(t, typ.Name)
		v, err := typ.Parse(types.NewEnv(), s)
		if err != nil {
			t.Fatalf("%q as %s: %v", s, typ, err)
		}
		return v
	}}
}

func integers(typ *types.Type, low, high int64, special ...int64) sample {
	numbers := rapid.OneOf(rapid.Int64Range(low, high), rapid.SampledFrom(append(special, low, high)))
	return sample{typ, func(t *rapid.T) types.Value { return types.NewInt(numbers.Draw(t, typ.Name)) }}
}

func floats(typ *types.Type, finite *rapid.Generator[float64]) sample {
	numbers := rapid.OneOf(finite, rapid.SampledFrom([]float64{0, math.Copysign(0, -1), math.Inf(1), math.Inf(-1), math.NaN()}))
	return parsed(typ, rapid.Map(numbers, func(f float64) string { return strconv.FormatFloat(f, 'g', -1, 8*int(typ.Len)) }))
}

const numberPattern = `-?(0|[1-9][0-9]{0,2}|[1-9][0-9]{15,25})(\.[0-9]{1,20})?(e-?[0-9]{1,2})?`

// awkwardText is short, so that equal values and shared prefixes are common.
var awkwardText = rapid.StringOfN(rapid.RuneFrom([]rune("\x01\x02 \t\"\\,(){}aNULé😀")), 0, 5, -1)

func jsonText(depth int) *rapid.Generator[string] {
	scalar := rapid.OneOf(rapid.StringMatching(numberPattern), rapid.StringMatching(`null|true|false|"[ab é]{0,3}"`))
	if depth == 0 {
		return scalar
	}
	member := rapid.Custom(func(t *rapid.T) string {
		return rapid.StringMatching(`"[ab]{0,2}":`).Draw(t, "key") + jsonText(depth-1).Draw(t, "value")
	})
	list := func(format string, of *rapid.Generator[string]) *rapid.Generator[string] {
		return rapid.Map(rapid.SliceOfN(of, 0, 3), func(items []string) string { return fmt.Sprintf(format, strings.Join(items, ",")) })
	}
	return rapid.OneOf(scalar, list("[%s]", jsonText(depth-1)), list("{%s}", member))
}

func drawPrefix(t *rapid.T) netip.Prefix {
	size := rapid.SampledFrom([]int{4, 16}).Draw(t, "family")
	address, _ := netip.AddrFromSlice(rapid.SliceOfN(rapid.SampledFrom([]byte{0, 1, 128, 255}), size, size).Draw(t, "address"))
	return netip.PrefixFrom(address, rapid.IntRange(0, 8*size).Draw(t, "bits"))
}

func drawInterval(t *rapid.T) types.Value {
	part := rapid.OneOf(rapid.Int32(), rapid.SampledFrom([]int32{0, 1, -1, 30, -30}))
	// The text of the very lowest number of microseconds overflows when read, as in PostgreSQL.
	micros := rapid.OneOf(rapid.Int64Min(math.MinInt64+1), rapid.SampledFrom([]int64{0, datetime.Day, -datetime.Day}))
	return types.NewInterval(datetime.Interval{Months: part.Draw(t, "months"), Days: part.Draw(t, "days"), Micros: micros.Draw(t, "micros")})
}

func drawTimeTZ(t *rapid.T) types.Value {
	return types.NewTimeTZ(datetime.TimeTZ{
		Time:   datetime.Time(rapid.Int64Range(0, datetime.Day).Draw(t, "time")),
		Offset: rapid.Int32Range(-16*3600+1, 16*3600-1).Draw(t, "offset"),
	})
}

func scalarSamples() []sample {
	const firstDay, lastDay, lastTimestampDay = -2451545, 2145031948, 106751982
	mood := types.NewEnum(20000, 20001, 2200, "mood", []types.Label{{OID: 1, Name: "sad", Order: 1}, {OID: 2, Name: "so so", Order: 1.5}, {OID: 3, Name: "glad", Order: 2}})
	return []sample{
		parsed(types.Bool, rapid.StringMatching(`[tf]`)),
		integers(types.Int2, math.MinInt16, math.MaxInt16),
		integers(types.Int4, math.MinInt32, math.MaxInt32, 127, 128, 191, 192, 255, 256, -256, -257),
		integers(types.Int8, math.MinInt64, math.MaxInt64),
		integers(types.Oid, 0, math.MaxUint32),
		floats(types.Float4, rapid.Map(rapid.Float32(), func(f float32) float64 { return float64(f) })),
		floats(types.Float8, rapid.Float64()),
		parsed(types.Numeric, rapid.OneOf(rapid.StringMatching(numberPattern), rapid.StringMatching(`NaN|-?Infinity|1\.0{0,3}`))),
		parsed(types.Text, awkwardText), parsed(types.Varchar, awkwardText), parsed(types.BPChar, awkwardText), parsed(types.Name, awkwardText),
		parsed(types.Char, rapid.StringMatching(`[ -~]?`)),
		parsed(types.Bytea, rapid.StringMatching(`\\x(00|01|02|fe|ff){0,4}`)),
		parsed(types.Bit, rapid.StringMatching(`[01]{1,20}`)), parsed(types.Varbit, rapid.StringMatching(`[01]{0,20}`)),
		parsed(types.UUID, rapid.StringMatching(`[01f]{32}`)),
		{types.Inet, func(t *rapid.T) types.Value { return types.NewInet(drawPrefix(t)) }},
		{types.CIDR, func(t *rapid.T) types.Value { return types.NewInet(drawPrefix(t).Masked()) }},
		integers(types.Date, firstDay, lastDay, math.MinInt32, math.MaxInt32),
		integers(types.Time, 0, datetime.Day),
		{types.TimeTZ, drawTimeTZ},
		integers(types.Timestamp, firstDay*datetime.Day, (lastTimestampDay+1)*datetime.Day-1, math.MinInt64, math.MaxInt64),
		integers(types.TimestampTZ, firstDay*datetime.Day, (lastTimestampDay+1)*datetime.Day-1, math.MinInt64, math.MaxInt64),
		{types.Interval, drawInterval},
		parsed(types.JSON, jsonText(2)), parsed(types.JSONB, jsonText(2)),
		parsed(types.JSONPath, rapid.StringMatching(`(strict )?\$(\."[ab]"|\[\*\]|\[[0-3]\]|\?\(@ > 1\)){0,3}`)),
		parsed(mood, rapid.StringMatching(`sad|so so|glad`)),
	}
}

func arrayOf(elem sample) sample {
	return sample{elem.typ.Array, func(t *rapid.T) types.Value {
		dims, size := make([]types.Dim, rapid.IntRange(0, 2).Draw(t, "dimensions")), 1
		for i := range dims {
			dims[i] = types.Dim{Len: rapid.Int32Range(1, 2).Draw(t, "length"), Lower: rapid.Int32Range(-1, 1).Draw(t, "lower")}
			size *= int(dims[i].Len)
		}
		elems := make([]types.Value, size*min(len(dims), 1))
		for i := range elems {
			elems[i] = elem.drawOrNull(t)
		}
		return types.NewShaped(dims, elems)
	}}
}

func rowOf(a, b sample) sample {
	typ := types.NewRowType(20010, 20011, 2200, "pair", []types.Field{
		{Name: "a", Type: a.typ, Typmod: types.NoTypmod}, {Name: "b", Type: b.typ, Typmod: types.NoTypmod},
	})
	return sample{typ, func(t *rapid.T) types.Value {
		return types.NewRow(typ, []types.Value{a.drawOrNull(t), b.drawOrNull(t)})
	}}
}

// samples has every scalar type, its array, and a row that holds both.
func samples() map[string]sample {
	all := map[string]sample{}
	for _, s := range scalarSamples() {
		all[s.typ.Name], all[s.typ.Name+"_array"], all[s.typ.Name+"_row"] = s, arrayOf(s), rowOf(s, arrayOf(s))
	}
	return all
}
