package codec_test

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// FuzzParameter reads any bytes as the binary or the text form of each type. What is
// accepted must print, and come back the same from its binary form and from a stored row.
func FuzzParameter(f *testing.F) {
	all, env := samples(), types.NewEnv()
	names := slices.Sorted(maps.Keys(all))
	for i, name := range names {
		s := all[name]
		v := rapid.Custom(s.draw).Example(i)
		f.Add(uint8(i), true, s.typ.Send(env, s.typ, nil, v))
		f.Add(uint8(i), false, []byte(s.typ.Text(env, v)))
	}
	f.Fuzz(func(t *testing.T, which uint8, binary bool, data []byte) {
		typ := all[names[int(which)%len(names)]].typ
		var v types.Value
		var err error
		if binary {
			v, err = typ.Receive(env, typ, data)
		} else if text := string(data); utf8.ValidString(text) && !strings.Contains(text, "\x00") {
			v, err = typ.Parse(env, text)
		}
		if err != nil && sqlerr.CodeOf(err) == "" {
			t.Fatalf("%s: an error without a SQLSTATE: %v", typ, err)
		}
		if err != nil || v.IsNull() {
			return
		}
		text := typ.Text(env, v)
		switch got, err := typ.Receive(env, typ, typ.Send(env, typ, nil, v)); {
		case sqlerr.CodeOf(err) == "22009": // as in PostgreSQL, a POSIX zone can be further from UTC than a binary timetz may
		case err != nil || typ.Ordered() && types.Compare(got, v) != 0:
			t.Fatalf("%s %q does not survive its binary form: %v", typ, text, err)
		}
		row := codec.OpenRow(codec.AppendRow(nil, []types.Value{v}))
		if got, _ := row.Get(0, typ); typ.Text(env, got) != text {
			t.Fatalf("%s %q is stored as %q", typ, text, typ.Text(env, got))
		}
		if rest, ok := codec.SkipKey(codec.AppendKey(nil, v, codec.Order{}), codec.Order{}); !ok || len(rest) != 0 {
			t.Fatalf("%s %q has a malformed key", typ, text)
		}
	})
}

// FuzzKey reads any bytes as a stored key. Decoding and skipping must agree on where it ends.
func FuzzKey(f *testing.F) {
	for _, s := range scalarSamples() {
		for i, s := range []sample{s, rowOf(s, arrayOf(s))} {
			f.Add(i == 0, codec.AppendKey(nil, rapid.Custom(s.draw).Example(i), codec.Order{Descending: i == 0}))
		}
	}
	f.Fuzz(func(t *testing.T, descending bool, key []byte) {
		order := codec.Order{Descending: descending}
		skipped, whole := codec.SkipKey(key, order)
		if _, rest, ok := codec.DecodeKey(key, order); ok && (!whole || !bytes.Equal(rest, skipped)) {
			t.Fatalf("decoding leaves %x, and skipping %x", rest, skipped)
		}
	})
}
