package copyfmt

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pgdoc/pgdoc/sql/charset"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

var (
	pair    = []types.Field{{Name: "a", Type: types.Text, Typmod: types.NoTypmod}, {Name: "b", Type: types.Text, Typmod: types.NoTypmod}}
	csv     = Option{Name: "format", Value: "csv"}
	formats = [][]Option{
		nil, {csv}, {{Name: "format", Value: "binary"}},
		{{Name: "delimiter", Value: ","}, {Name: "header", Value: "on"}},
		{csv, {Name: "escape", Value: `\`}, {Name: "quote", Value: "'"}, {Name: "null", Value: "N"}},
	}
)

func show(row []types.Value) string {
	var text string
	for _, v := range row {
		if v.IsNull() {
			text += "[]"
		} else {
			text += fmt.Sprintf("[%q]", v.Text())
		}
	}
	return text + ";"
}

// readAll describes the rows of some data, or gives the SQLSTATE that reading fails with.
func readAll(options []Option, fields []types.Field, data []byte) string {
	f, err := NewFormat(options, fields, true, charset.UTF8)
	if err != nil {
		return string(sqlerr.CodeOf(err))
	}
	var text string
	for r := NewReader(f, types.NewEnv(), "t", bytes.NewReader(data)); ; {
		row, err := r.Next()
		if err != nil {
			return string(sqlerr.CodeOf(err))
		}
		if row == nil {
			return text
		}
		text += show(row)
	}
}

func TestRoundTrip(t *testing.T) {
	value := rapid.OneOf(rapid.Just(types.Null), rapid.Map(rapid.StringOfN(rapid.RuneFrom([]rune("\\.N,\"'\t\r\n é")), 0, 4, -1), types.NewText))
	rapid.Check(t, func(t *rapid.T) {
		options, fields := rapid.SampledFrom(formats).Draw(t, "options"), pair[:rapid.IntRange(1, 2).Draw(t, "width")]
		f, err := NewFormat(options, fields, false, charset.UTF8)
		if err != nil {
			t.Fatal(err)
		}
		w, want := NewWriter(f, types.NewEnv()), ""
		header, _ := w.Header()
		data := bytes.Clone(header)
		for _, row := range rapid.SliceOf(rapid.SliceOfN(value, len(fields), len(fields))).Draw(t, "rows") {
			line, err := w.Row(row)
			if err != nil {
				t.Fatal(err)
			}
			data, want = append(data, line...), want+show(row)
		}
		if got := readAll(options, fields, append(data, w.Trailer()...)); got != want {
			t.Fatalf("%q\n got %s\nwant %s", data, got, want)
		}
	})
}

func TestRead(t *testing.T) {
	for _, c := range []struct {
		options    []Option
		data, want string
	}{
		{nil, "\\101\\x42\t\\N\r\nc\td", `["AB"][];["c"]["d"];`},
		{nil, "a\tb\n\\.\nignored", `["a"]["b"];`},
		{nil, "a\tb\tc\n", "22P04"},
		{nil, "a\t\\000\n", "22021"},
		{[]Option{csv}, `"",` + "\n", `[""][];`},
		{[]Option{csv}, `a,"b`, "22P04"},
		{[]Option{csv, {Name: "force_null", Columns: []string{"a"}}, {Name: "force_not_null", Columns: []string{"b"}}}, `"",`, `[][""];`},
		{[]Option{csv, {Name: "header", Value: "match"}}, "b,a\n", "22P04"},
		{[]Option{{Name: "encoding", Value: "latin1"}}, "\xe9\t\n", `["é"][""];`},
		{[]Option{{Name: "quote", Value: "'"}}, "", "0A000"},
		{formats[2], binarySignature + strings.Repeat("\x00", 8) + "\x00\x02\x00\x01\x00\x00", "22P04"},
	} {
		if got := readAll(c.options, pair, []byte(c.data)); got != c.want {
			t.Errorf("%q: got %s, want %s", c.data, got, c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(uint8(0), []byte("a\\x4\t\\N\n\\.\n"))
	f.Add(uint8(1), []byte("\"a\"\"\n\",b\r\n"))
	f.Add(uint8(2), []byte(binarySignature+"\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\x01a\xff\xff\xff\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, format uint8, data []byte) {
		if got := readAll(formats[int(format)%len(formats)], pair, data); got == string(sqlerr.InternalError) {
			t.Errorf("%q: internal error", data)
		}
	})
}
