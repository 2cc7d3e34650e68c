package binary

import (
	"encoding/base64"
	"encoding/hex"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineBytes(r *function.Registry) {
	bytea, integer := types.Bytea, types.Int4
	r.Add(
		scalar("get_byte", integer, getField(8), bytea, integer),
		scalar("get_bit", integer, getField(1), bytea, types.Int8),
		scalar("set_byte", bytea, setField(8), bytea, integer, integer),
		scalar("set_bit", bytea, setField(1), bytea, types.Int8, integer),
		scalar("bit_count", types.Int8, countOnes, bytea),
		scalar("encode", types.Text, encode, bytea, types.Text),
		scalar("decode", bytea, decode, types.Text, types.Text),
		scalar("pg_column_size", integer, columnSize, types.Any).Stable(),
	)
	for _, t := range []*types.Type{types.Int4, types.Int8} {
		unused := 64 - 8*t.Len
		r.Add(scalar("to_hex", types.Text, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return types.NewText(strconv.FormatUint(uint64(args[0].Int())<<unused>>unused, 16)), nil
		}, t))
	}
	for _, t := range []*types.Type{types.Bool, types.Int2, types.Int4, types.Int8, types.Float4, types.Float8, types.Text} {
		r.Add(scalar(t.Name+"send", bytea, send, t))
	}
	r.Add(scalar("numeric_send", bytea, send, types.Numeric), scalar("uuid_send", bytea, send, types.UUID))
}

func send(c *function.Call, args []types.Value) (types.Value, error) {
	t := c.ArgTypes[0]
	return types.NewBytes(t.Send(c.Env, t, nil, args[0])), nil
}

// columnSize is the size of a value in binary, with a length if its type needs one.
func columnSize(c *function.Call, args []types.Value) (types.Value, error) {
	const header = 4
	t := c.ArgTypes[0]
	if t.Len > 0 {
		return types.NewInt(int64(t.Len)), nil
	}
	return types.NewInt(int64(header + len(t.Send(c.Env, t, nil, args[0])))), nil
}

func checkIndex(index, count int64) error {
	if index < 0 || index >= count {
		return sqlerr.New(sqlerr.ArraySubscriptError, "index %d out of valid range, 0..%d", index, count-1)
	}
	return nil
}

func checkBit(bit int64) error {
	if bit != 0 && bit != 1 {
		return sqlerr.New(sqlerr.InvalidParameterValue, "new bit must be 0 or 1")
	}
	return nil
}

// getField reads a bytea as fields of a width, each byte from its low end.
func getField(width int64) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		b, index := args[0].Bytes(), args[1].Int()
		if err := checkIndex(index, int64(len(b))*8/width); err != nil {
			return types.Null, err
		}
		at := index * width
		return types.NewInt(int64(b[at/8]) >> (at % 8) & (1<<width - 1)), nil
	}
}

func setField(width int64) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		b, index := slices.Clone(args[0].Bytes()), args[1].Int()
		err := checkIndex(index, int64(len(b))*8/width)
		if err == nil && width == 1 {
			err = checkBit(args[2].Int())
		}
		if err != nil {
			return types.Null, err
		}
		at := index * width
		b[at/8] = b[at/8]&^byte((1<<width-1)<<(at%8)) | byte(args[2].Int()<<(at%8))
		return types.NewBytes(b), nil
	}
}

func countOnes(_ *function.Call, args []types.Value) (types.Value, error) {
	n := 0
	for _, b := range args[0].Bytes() {
		n += bits.OnesCount8(b)
	}
	return types.NewInt(int64(n)), nil
}

// codec is a textual encoding of bytes.
type codec struct {
	encode func(dst, b []byte) []byte
	decode func(s string) (types.Value, error)
}

var codecs = map[string]codec{
	"hex":    {hex.AppendEncode, types.DecodeHex},
	"base64": {appendBase64, decodeBase64},
	"escape": {func(dst, b []byte) []byte { return types.AppendEscaped(dst, b, 1, 0x7f) }, types.DecodeEscaped},
}

func lookupCodec(name types.Value) (codec, error) {
	c, ok := codecs[strings.ToLower(name.Text())]
	if !ok {
		return c, sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized encoding: "%s"`, name.Text())
	}
	return c, nil
}

func encode(_ *function.Call, args []types.Value) (types.Value, error) {
	c, err := lookupCodec(args[1])
	if err != nil {
		return types.Null, err
	}
	text := c.encode(nil, args[0].Bytes())
	return types.NewBytes(text), types.CheckLength(int64(len(text)))
}

func decode(_ *function.Call, args []types.Value) (types.Value, error) {
	c, err := lookupCodec(args[1])
	if err != nil {
		return types.Null, err
	}
	return c.decode(args[0].Text())
}

// appendBase64 ends each full line of 76 characters with a newline.
func appendBase64(dst, b []byte) []byte {
	const lineBytes = 57
	for line := range slices.Chunk(b, lineBytes) {
		if dst = base64.StdEncoding.AppendEncode(dst, line); len(line) == lineBytes {
			dst = append(dst, '\n')
		}
	}
	return dst
}

func decodeBase64(s string) (types.Value, error) {
	s = strings.Join(strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune(" \t\r\n", r) }), "")
	b, err := base64.StdEncoding.DecodeString(s)
	if err != nil {
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "invalid base64 sequence").
			WithHint("Input data is missing padding, is truncated, or is otherwise corrupted.")
	}
	return types.NewBytes(b), nil
}
