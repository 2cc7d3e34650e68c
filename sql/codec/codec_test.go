package codec_test

import (
	"bytes"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/types"
)

// forEachType checks a property of every type. A failure prints the seed that repeats it.
func forEachType(t *testing.T, property func(*rapid.T, sample)) {
	for name, s := range samples() {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) { property(t, s) }))
	}
}

func drawOrder(t *rapid.T) codec.Order {
	return codec.Order{Descending: rapid.Bool().Draw(t, "descending"), NullsFirst: rapid.Bool().Draw(t, "nulls first")}
}

func sqlOrder(a, b types.Value, order codec.Order) int {
	if hasNull := a.IsNull() || b.IsNull(); hasNull && order.NullsFirst || !hasNull && order.Descending {
		return types.Compare(b, a)
	}
	return types.Compare(a, b)
}

func TestKeysSortAsValuesDo(t *testing.T) {
	forEachType(t, func(t *rapid.T, s sample) {
		a, b, order := s.drawOrNull(t), s.drawOrNull(t), drawOrder(t)
		x, y := codec.AppendKey(nil, a, order), codec.AppendKey(nil, b, order)
		want := sqlOrder(a, b, order)
		if got := bytes.Compare(x, y); got != want {
			t.Fatalf("keys %x and %x compare as %d, their values as %d", x, y, got, want)
		}
		if want != 0 && (bytes.HasPrefix(x, y) || bytes.HasPrefix(y, x)) {
			t.Fatalf("one of the keys %x and %x starts with the other", x, y)
		}
		if want == 0 && types.Hash(0, a) != types.Hash(0, b) {
			t.Fatalf("equal values with the key %x hash differently", x)
		}
		low, high := codec.AppendNonNullBounds(nil, nil)
		if within := bytes.Compare(low, x) <= 0 && bytes.Compare(x, high) < 0; within == a.IsNull() {
			t.Fatalf("key %x is on the wrong side of the bounds of non-null values", x)
		}
	})
}

func TestKeysReadBack(t *testing.T) {
	forEachType(t, func(t *rapid.T, s sample) {
		v, order := s.drawOrNull(t), drawOrder(t)
		next := codec.AppendIntKey(nil, 7)
		key := append(codec.AppendKey(nil, v, order), next...)
		if rest, ok := codec.SkipKey(key, order); !ok || !bytes.Equal(rest, next) {
			t.Fatalf("skipping a column of %x leaves %x", key, rest)
		}
		if _, ok := codec.SkipKey(key[:len(key)-len(next)-1], order); ok {
			t.Fatalf("key %x passes for whole when cut short", key)
		}
		if s.typ.Kind >= types.KindJSONB {
			return
		}
		got, rest, ok := codec.DecodeKey(key, order)
		if !ok || !bytes.Equal(rest, next) || types.Compare(got, v) != 0 || codec.Lossless(s.typ) && !types.Identical(got, v) {
			t.Fatalf("key %x decodes to %v, not %v", key, got, v)
		}
	})
}

func TestTextAndBinaryFormsRoundTrip(t *testing.T) {
	env := types.NewEnv()
	forEachType(t, func(t *rapid.T, s sample) {
		v := s.draw(t)
		text := s.typ.Text(env, v)
		if got, err := s.typ.Parse(env, text); err != nil || !types.Identical(got, v) {
			t.Fatalf("text %q reads back as %v, %v", text, got, err)
		}
		wire := s.typ.Send(env, s.typ, nil, v)
		if got, err := s.typ.Receive(env, s.typ, wire); err != nil || types.Compare(got, v) != 0 || s.typ.Text(env, got) != text {
			t.Fatalf("binary form %x of %q reads back as %v, %v", wire, text, got, err)
		}
	})
}

func TestRowsAndSpillsRoundTrip(t *testing.T) {
	forEachType(t, func(t *rapid.T, s sample) {
		// The filler takes the row across the sizes at which its offsets widen.
		filler := strings.Repeat("x", rapid.SampledFrom([]int{0, 240, 65520}).Draw(t, "filler"))
		values := []types.Value{s.drawOrNull(t), types.NewText(filler), s.drawOrNull(t)}
		row := codec.OpenRow(codec.AppendRow(nil, values))
		var spill codec.Spill
		spilled, rest := spill.Decode(nil, spill.Append(nil, values))
		if _, ok := row.Get(len(values), nil); ok || row.Len() != len(values) || len(spilled) != len(values) || len(rest) != 0 {
			t.Fatalf("%d values became a row of %d and a spill of %d", len(values), row.Len(), len(spilled))
		}
		for slot, want := range values {
			if got, _ := row.Get(slot, s.typ); !types.Identical(got, want) || !types.Identical(spilled[slot], want) {
				t.Fatalf("slot %d holds %v, and %v when spilled, not %v", slot, got, spilled[slot], want)
			}
		}
	})
}
