package binary

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// connective is a bitwise operation. Bit strings hold the digits '0' and '1',
// whose lowest bits are their values.
type connective struct {
	symbol, name string
	apply        func(a, b byte) byte
}

var connectives = []connective{
	{"&", "AND", func(a, b byte) byte { return a & b }},
	{"|", "OR", func(a, b byte) byte { return a | b }},
	{"#", "XOR", func(a, b byte) byte { return a ^ b | '0' }},
}

func defineBits(r *function.Registry) {
	bit, integer := types.Bit, types.Int4
	for _, op := range connectives {
		r.Add(
			scalar(op.symbol, bit, func(_ *function.Call, args []types.Value) (types.Value, error) { return op.combine(args[0], args[1]) }, bit, bit),
			function.Func{
				Name: "bit_" + strings.ToLower(op.name), Args: function.Sig(bit), Result: bit,
				Aggregate: func(*function.Call) function.Accumulator { return &bitFold{op: op} },
			},
		)
	}
	r.Add(
		scalar("~", bit, invert, bit),
		scalar("<<", bit, shiftLeft(1), bit, integer),
		scalar(">>", bit, shiftLeft(-1), bit, integer),
		scalar("get_bit", integer, getBit, bit, integer),
		scalar("set_bit", bit, setBit, bit, integer, integer),
		scalar("bit_count", types.Int8, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return types.NewInt(int64(strings.Count(args[0].Text(), "1"))), nil
		}, bit),
	)
	r.AddCasts(function.Cast{From: bit, To: types.Varbit}, function.Cast{From: types.Varbit, To: bit})
	for _, t := range []*types.Type{types.Int4, types.Int8} {
		r.AddCasts(
			function.Cast{From: bit, To: t, Context: function.Explicit, Eval: bitsToInteger(t)},
			function.Cast{From: t, To: bit, Context: function.Explicit, Eval: func(_ *function.Call, args []types.Value) (types.Value, error) {
				return types.IntegerBits(args[0].Int()), nil
			}},
		)
	}
}

func (op connective) combine(a, b types.Value) (types.Value, error) {
	out, other := slices.Clone(a.Bytes()), b.Bytes()
	if len(out) != len(other) {
		return types.Null, sqlerr.New(sqlerr.StringDataLengthMismatch, "cannot %s bit strings of different sizes", op.name)
	}
	for i := range out {
		out[i] = op.apply(out[i], other[i])
	}
	return types.NewBytes(out), nil
}

type bitFold struct {
	op    connective
	value types.Value
}

func (f *bitFold) Add(args []types.Value) (err error) {
	if f.value.IsNull() {
		f.value = args[0]
	} else {
		f.value, err = f.op.combine(f.value, args[0])
	}
	return err
}

func (f *bitFold) Result() (types.Value, error) { return f.value, nil }

func invert(_ *function.Call, args []types.Value) (types.Value, error) {
	out := slices.Clone(args[0].Bytes())
	for i := range out {
		out[i] ^= 1
	}
	return types.NewBytes(out), nil
}

func shiftLeft(direction int) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		s, distance := args[0].Text(), direction*int(args[1].Int())
		zeros := strings.Repeat("0", min(max(distance, -distance), len(s)))
		if distance < 0 {
			return types.NewText(zeros + s[:len(s)-len(zeros)]), nil
		}
		return types.NewText(s[len(zeros):] + zeros), nil
	}
}

func getBit(_ *function.Call, args []types.Value) (types.Value, error) {
	s, index := args[0].Text(), args[1].Int()
	if err := checkIndex(index, int64(len(s))); err != nil {
		return types.Null, err
	}
	return types.NewInt(int64(s[index] & 1)), nil
}

func setBit(c *function.Call, args []types.Value) (types.Value, error) {
	if _, err := getBit(c, args); err != nil {
		return types.Null, err
	}
	out := slices.Clone(args[0].Bytes())
	out[args[1].Int()] = '0' + byte(args[2].Int())
	return types.NewBytes(out), checkBit(args[2].Int())
}

func bitsToInteger(t *types.Type) function.Eval {
	width := 8 * int(t.Len)
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		s := args[0].Text()
		if len(s) > width {
			return types.Null, t.OutOfRange()
		}
		n, err := strconv.ParseUint("0"+s, 2, 64)
		return types.NewInt(int64(n) << (64 - width) >> (64 - width)), err
	}
}
