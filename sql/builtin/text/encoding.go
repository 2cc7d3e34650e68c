package text

import (
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/sql/charset"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// encodings are the names of PostgreSQL's encodings, by their numbers.
var encodings = strings.Fields(`
	SQL_ASCII EUC_JP EUC_CN EUC_KR EUC_TW EUC_JIS_2004 UTF8 MULE_INTERNAL LATIN1 LATIN2 LATIN3 LATIN4 LATIN5
	LATIN6 LATIN7 LATIN8 LATIN9 LATIN10 WIN1256 WIN1258 WIN866 WIN874 KOI8R WIN1251 WIN1252 ISO_8859_5
	ISO_8859_6 ISO_8859_7 ISO_8859_8 WIN1250 WIN1253 WIN1254 WIN1255 WIN1257 KOI8U SJIS BIG5 GBK UHC GB18030
	JOHAB SHIFT_JIS_2004`)

func defineEncodings(r *function.Registry) {
	text, bytea, name := types.Text, types.Bytea, types.Name
	r.Add(
		scalar("convert_from", text, convertFrom, bytea, name).Stable(),
		scalar("convert_to", bytea, convertTo, text, name).Stable(),
		scalar("convert", bytea, convert, bytea, name, name).Stable(),
		scalar("length", types.Int4, encodedLength, bytea, name).Stable(),
		scalar("pg_char_to_encoding", types.Int4, measure(encodingNumber), name).Stable(),
		scalar("pg_encoding_to_char", name, encodingName, types.Int4).Stable(),
		scalar("getdatabaseencoding", name, func(*function.Call, []types.Value) (types.Value, error) {
			return types.NewText(charset.UTF8.Name), nil
		}).Stable(),
	)
}

func encodingNumber(name string) int {
	if c := charset.Lookup(name); c != nil {
		name = c.Name
	}
	return slices.Index(encodings, strings.ToUpper(name))
}

func encodingName(_ *function.Call, args []types.Value) (types.Value, error) {
	if n := int(args[0].Int()); n >= 0 && n < len(encodings) {
		return types.NewText(encodings[n]), nil
	}
	return types.NewText(""), nil
}

func lookupCharset(role, name string) (*charset.Charset, error) {
	switch c := charset.Lookup(name); {
	case c != nil:
		return c, nil
	case encodingNumber(name) >= 0:
		return nil, sqlerr.Unsupported(`encoding "%s"`, name)
	}
	return nil, sqlerr.New(sqlerr.InvalidParameterValue, `invalid %s encoding name "%s"`, role, name)
}

func convertFrom(_ *function.Call, args []types.Value) (types.Value, error) {
	from, err := lookupCharset("source", args[1].Text())
	if err != nil {
		return types.Null, err
	}
	s, err := from.Decode(args[0].Text())
	return types.NewText(s), err
}

func convertTo(_ *function.Call, args []types.Value) (types.Value, error) {
	to, err := lookupCharset("destination", args[1].Text())
	if err != nil {
		return types.Null, err
	}
	b, err := to.Encode([]byte(args[0].Text()), 0)
	return types.NewBytes(b), err
}

func convert(c *function.Call, args []types.Value) (types.Value, error) {
	v, err := convertFrom(c, args)
	if err != nil {
		return types.Null, err
	}
	return convertTo(c, []types.Value{v, args[2]})
}

func encodedLength(c *function.Call, args []types.Value) (types.Value, error) {
	v, err := convertFrom(c, args)
	return types.NewInt(int64(characters.count(v.Text()))), err
}
