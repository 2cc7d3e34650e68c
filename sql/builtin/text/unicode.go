package text

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineUnicode(r *function.Registry) {
	text := types.Text
	r.Add(
		scalar("ascii", types.Int4, measure(firstCodePoint), text),
		scalar("chr", text, chr, types.Int4),
		scalar("unistr", text, unistr, text),
		scalar("normalize", text, normalize, text, text).Defaulting("NFC"),
		scalar("is_normalized", types.Bool, isNormalized, text, text).Defaulting("NFC"),
	)
}

func firstCodePoint(s string) int {
	for _, r := range s {
		return int(r)
	}
	return 0
}

func chr(_ *function.Call, args []types.Value) (types.Value, error) {
	switch r := rune(args[0].Int()); {
	case r < 0:
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "character number must be positive")
	case r == 0:
		return types.Null, sqlerr.New(sqlerr.ProgramLimitExceeded, "null character not permitted")
	case r > unicode.MaxRune:
		return types.Null, sqlerr.New(sqlerr.ProgramLimitExceeded, "requested character too large for encoding: %d", r)
	case !utf8.ValidRune(r):
		return types.Null, sqlerr.New(sqlerr.ProgramLimitExceeded, "requested character not valid for encoding: %d", r)
	default:
		return types.NewText(string(r)), nil
	}
}

func unistr(_ *function.Call, args []types.Value) (types.Value, error) {
	var out []byte
	for s := args[0].Text(); ; {
		plain, rest, found := strings.Cut(s, `\`)
		if out = append(out, plain...); !found {
			return built(out)
		}
		r, rest, err := cutEscape(rest)
		if err == nil && utf16.IsSurrogate(r) {
			var low rune
			if after, ok := strings.CutPrefix(rest, `\`); ok {
				low, rest, err = cutEscape(after)
			}
			if r = utf16.DecodeRune(r, low); err == nil && r == unicode.ReplacementChar {
				err = sqlerr.New(sqlerr.SyntaxError, "invalid Unicode surrogate pair")
			}
		}
		if err != nil {
			return types.Null, err
		}
		out, s = utf8.AppendRune(out, r), rest
	}
}

var unicodeEscapes = []struct {
	prefix string
	digits int
}{{"", 4}, {"u", 4}, {"+", 6}, {"U", 8}}

// cutEscape reads what follows a backslash in the argument of unistr.
func cutEscape(s string) (r rune, rest string, err error) {
	if rest, ok := strings.CutPrefix(s, `\`); ok {
		return '\\', rest, nil
	}
	for _, form := range unicodeEscapes {
		rest, ok := strings.CutPrefix(s, form.prefix)
		if !ok || len(rest) < form.digits {
			continue
		}
		n, err := strconv.ParseUint(rest[:form.digits], 16, 32)
		if err != nil {
			continue
		}
		if n == 0 || n > unicode.MaxRune {
			return 0, "", sqlerr.New(sqlerr.InvalidParameterValue, "invalid Unicode code point: %04X", n)
		}
		return rune(n), rest[form.digits:], nil
	}
	return 0, "", sqlerr.New(sqlerr.SyntaxError, "invalid Unicode escape").
		WithHint(`Unicode escapes must be \XXXX, \+XXXXXX, \uXXXX, or \UXXXXXXXX.`)
}

var normalForms = map[string]norm.Form{"nfc": norm.NFC, "nfd": norm.NFD, "nfkc": norm.NFKC, "nfkd": norm.NFKD}

func normalize(_ *function.Call, args []types.Value) (types.Value, error) {
	form, ok := normalForms[lower(args[1].Text())]
	if !ok {
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "invalid normalization form: %s", args[1].Text())
	}
	return built(form.Bytes(args[0].Bytes()))
}

func isNormalized(c *function.Call, args []types.Value) (types.Value, error) {
	normal, err := normalize(c, args)
	return types.NewBool(normal.Text() == args[0].Text()), err
}
