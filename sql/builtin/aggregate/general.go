package aggregate

import (
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineGeneral(r *function.Registry) {
	r.Add(
		entry("count", nil, types.Int8, count{}),
		entry("count", function.Sig(types.Any), types.Int8, count{}),
		entry("regr_count", function.Sig(types.Float8, types.Float8), types.Int8, count{}),
	)
	reduce := func(name string, t *types.Type, combine func(a, b types.Value) types.Value) {
		r.Add(entry(name, function.Sig(t), t, reduction{combine: combine}))
	}
	for _, t := range []*types.Type{
		types.Int2, types.Int4, types.Int8, types.Float4, types.Float8, types.Numeric, types.Oid, types.Text, types.Inet, types.TID,
		types.Date, types.Time, types.TimeTZ, types.Timestamp, types.TimestampTZ, types.Interval, types.AnyArray, types.AnyEnum,
	} {
		reduce("min", t, least)
		reduce("max", t, greatest)
	}
	// Of values that are equal but look different, char(n) keeps the first.
	reduce("min", types.BPChar, func(a, b types.Value) types.Value { return least(b, a) })
	reduce("max", types.BPChar, func(a, b types.Value) types.Value { return greatest(b, a) })

	reduce("bool_and", types.Bool, least)
	reduce("every", types.Bool, least)
	reduce("bool_or", types.Bool, greatest)
	for _, t := range []*types.Type{types.Int2, types.Int4, types.Int8} {
		reduce("bit_and", t, func(a, b types.Value) types.Value { return types.NewInt(a.Int() & b.Int()) })
		reduce("bit_or", t, func(a, b types.Value) types.Value { return types.NewInt(a.Int() | b.Int()) })
		reduce("bit_xor", t, func(a, b types.Value) types.Value { return types.NewInt(a.Int() ^ b.Int()) })
	}
	for _, t := range []*types.Type{types.Text, types.Bytea} {
		r.Add(entry("string_agg", function.Sig(t, t), t, concatenation{}).OnNull())
	}
}

type count struct{ rows int64 }

func (c *count) Add([]types.Value) error      { c.rows++; return nil }
func (c *count) Result() (types.Value, error) { return types.NewInt(c.rows), nil }

func (c *count) Merge(other function.Accumulator) error {
	c.rows += other.(*count).rows
	return nil
}

// reduction folds its rows with an associative function.
type reduction struct {
	value   types.Value
	combine func(a, b types.Value) types.Value
}

func (r *reduction) Add(args []types.Value) error {
	r.add(args[0])
	return nil
}

func (r *reduction) add(v types.Value) {
	if !r.value.IsNull() {
		v = r.combine(r.value, v)
	}
	r.value = v
}

func (r *reduction) Result() (types.Value, error) { return r.value, nil }

func (r *reduction) Merge(other function.Accumulator) error {
	if v := other.(*reduction).value; !v.IsNull() {
		r.add(v)
	}
	return nil
}

func least(a, b types.Value) types.Value {
	if types.Compare(a, b) < 0 {
		return a
	}
	return b
}

func greatest(a, b types.Value) types.Value {
	if types.Compare(a, b) > 0 {
		return a
	}
	return b
}

// concatenation is string_agg. It only appends, so results can alias its buffer.
type concatenation struct {
	text    []byte
	started bool
}

func (c *concatenation) Add(args []types.Value) error {
	if args[0].IsNull() {
		return nil
	}
	var separator string
	if c.started && !args[1].IsNull() {
		separator = args[1].Text()
	}
	if err := types.CheckGrowth(int64(len(c.text)), int64(len(c.text)+len(separator)+len(args[0].Text()))); err != nil {
		return err
	}
	c.text, c.started = append(append(c.text, separator...), args[0].Text()...), true
	return nil
}

func (c *concatenation) Result() (types.Value, error) {
	if !c.started {
		return types.Null, nil
	}
	return types.NewBytes(c.text), nil
}
