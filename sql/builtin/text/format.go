package text

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineFormatting(r *function.Registry) {
	text := types.Text
	r.Add(
		scalar("concat", text, concat, types.Any).Stable().OnNull().Repeating(),
		scalar("concat_ws", text, concatSeparated, text, types.Any).Stable().OnNull().Repeating(),
		scalar("format", text, format, text).Stable().OnNull(),
		function.Func{
			Name: "format", Args: function.Sig(text, types.Any), Variadic: true, SpreadsNull: true, Result: text,
			Volatility: function.Stable, CalledOnNull: true, Eval: format,
		},
		scalar("quote_ident", text, mapping(parser.QuoteIdent), text),
		scalar("quote_literal", text, quoteNullable, text),
		scalar("quote_literal", text, afterCast(r, 0, quoteNullable), types.AnyElement).Stable(),
		scalar("quote_nullable", text, quoteNullable, text).OnNull(),
		scalar("quote_nullable", text, afterCast(r, 0, quoteNullable), types.AnyElement).Stable().OnNull(),
		scalar("parse_ident", text.Array, parseIdent, text, types.Bool).Named("str", "strict").Defaulting("true"),
	)
}

// argType returns the type of an argument. The elements of a VARIADIC array may
// outnumber the types, and are then all of the last.
func argType(c *function.Call, position int) *types.Type {
	return c.ArgTypes[min(position, len(c.ArgTypes)-1)]
}

func concat(c *function.Call, args []types.Value) (types.Value, error) { return join(c, args, 0, "") }

func concatSeparated(c *function.Call, args []types.Value) (types.Value, error) {
	if args[0].IsNull() {
		return types.Null, nil
	}
	return join(c, args, 1, args[0].Text())
}

// join joins the text forms of the arguments from first on that are not NULL.
func join(c *function.Call, args []types.Value, first int, separator string) (types.Value, error) {
	out, before := make([]byte, 0, 32), ""
	for i := first; i < len(args); i++ {
		if t, start := argType(c, i), len(out); !args[i].IsNull() {
			out, before = t.Output(c.Env, t, append(out, before...), args[i]), separator
			if err := types.CheckGrowth(int64(start), int64(len(out))); err != nil {
				return types.Null, err
			}
		}
	}
	return types.NewBytes(out), nil
}

func quoteNullable(_ *function.Call, args []types.Value) (types.Value, error) {
	if args[0].IsNull() {
		return types.NewText("NULL"), nil
	}
	s := parser.QuoteLiteral(args[0].Text())
	return types.NewText(s), types.CheckLength(int64(len(s)))
}

// formatter is the state of one call of format. A specifier is
// %[position$][-][width | * | *position$]type.
type formatter struct {
	call *function.Call
	args []types.Value
	rest string
	last int   // the argument most recently used
	err  error // the first fault
}

func format(c *function.Call, args []types.Value) (types.Value, error) {
	if args[0].IsNull() {
		return types.Null, nil
	}
	f := formatter{call: c, args: args, rest: args[0].Text()}
	var out []byte
	for f.err == nil {
		plain, rest, found := strings.Cut(f.rest, "%")
		if out, f.rest = append(out, plain...), rest; !found {
			return built(out)
		}
		if f.eat("%") {
			out = append(out, '%')
		} else {
			out = f.specifier(out)
		}
	}
	return types.Null, f.err
}

func (f *formatter) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

func (f *formatter) invalid(format string, args ...any) {
	f.fail(sqlerr.New(sqlerr.InvalidParameterValue, format, args...).WithHint(`For a single "%%" use "%%%%".`))
}

func (f *formatter) eat(prefix string) (found bool) {
	f.rest, found = strings.CutPrefix(f.rest, prefix)
	return found
}

func errNumberRange() error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, "number is out of range")
}

func (f *formatter) number() (n int, found bool) {
	digits := f.rest[:len(f.rest)-len(strings.TrimLeft(f.rest, "0123456789"))]
	if digits == "" {
		return 0, false
	}
	parsed, err := strconv.ParseInt(digits, 10, 32)
	if f.rest = f.rest[len(digits):]; err != nil {
		f.fail(errNumberRange())
	}
	return int(parsed), true
}

// position reads "n$", and returns 0 if that is not next.
func (f *formatter) position() int {
	start := f.rest
	n, found := f.number()
	if !found || !f.eat("$") {
		f.rest = start
		return 0
	}
	if n == 0 {
		f.fail(sqlerr.New(sqlerr.InvalidParameterValue, "format specifies argument 0, but arguments are numbered from 1"))
	}
	return n
}

// argument returns the text of the argument at a position, or of the next for 0.
func (f *formatter) argument(position int) (s string, null bool) {
	if f.last++; position > 0 {
		f.last = position
	}
	if f.last >= len(f.args) {
		f.fail(sqlerr.New(sqlerr.InvalidParameterValue, "too few arguments for format()"))
		return "", true
	}
	if f.args[f.last].IsNull() {
		return "", true
	}
	return argType(f.call, f.last).Text(f.call.Env, f.args[f.last]), false
}

func (f *formatter) indirectWidth(position int) int {
	s, null := f.argument(position)
	if null {
		return 0
	}
	width, err := types.Int4.Parse(f.call.Env, s)
	if f.fail(err); width.Int() == math.MinInt32 {
		f.fail(errNumberRange())
	}
	return int(width.Int())
}

func (f *formatter) specifier(out []byte) []byte {
	position, leftAligned := f.position(), false
	for f.eat("-") {
		leftAligned = true
	}
	var width, widthPosition int
	indirect := f.eat("*")
	if !indirect {
		width, _ = f.number()
	} else if widthPosition = f.position(); f.rest != "" && isDigit(f.rest[0]) {
		f.invalid(`width argument position must be ended by "$"`)
	}
	verb, size := utf8.DecodeRuneInString(f.rest)
	if f.rest = f.rest[size:]; size == 0 {
		f.invalid("unterminated format() type specifier")
	} else if !strings.ContainsRune("sIL", verb) {
		f.invalid(`unrecognized format() type specifier "%c"`, verb)
	}
	if indirect {
		width = f.indirectWidth(widthPosition)
	}
	s := f.convert(verb, position)
	missing := max(max(width, -width)-characters.count(s), 0)
	if f.fail(types.CheckGrowth(int64(len(out)), int64(len(out)+len(s)+missing))); f.err != nil {
		return nil
	}
	if leftAligned || width < 0 {
		return append(append(out, s...), strings.Repeat(" ", missing)...)
	}
	return append(append(out, strings.Repeat(" ", missing)...), s...)
}

func (f *formatter) convert(verb rune, position int) string {
	s, null := f.argument(position)
	switch {
	case verb == 'L' && null:
		return "NULL"
	case verb == 'L':
		return parser.QuoteLiteral(s)
	case verb == 'I' && null:
		f.fail(sqlerr.New(sqlerr.NullValueNotAllowed, "null values cannot be formatted as an SQL identifier"))
	case verb == 'I':
		return parser.QuoteIdent(s)
	}
	return s
}

// parseIdent splits a qualified name. Unless strict, anything may follow it.
func parseIdent(_ *function.Call, args []types.Value) (types.Value, error) {
	var names []types.Value
	for rest := args[0].Text(); ; {
		var name string
		var more bool
		name, rest = cutIdentifier(strings.TrimLeft(rest, types.Spaces))
		rest, more = strings.CutPrefix(strings.TrimLeft(rest, types.Spaces), ".")
		if name == "" || !more && rest != "" && args[1].Bool() {
			return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, `string is not a valid identifier: "%s"`, args[0].Text())
		}
		if names = append(names, types.NewText(name)); !more {
			return types.NewList(names), nil
		}
	}
}

// cutIdentifier returns the name that starts s, or "" if none does.
func cutIdentifier(s string) (name, rest string) {
	if strings.HasPrefix(s, `"`) {
		for i := 1; i < len(s); i++ {
			if strings.HasPrefix(s[i:], `""`) {
				i++
			} else if s[i] == '"' {
				return strings.ReplaceAll(s[1:i], `""`, `"`), s[i+1:]
			}
		}
		return "", s
	}
	end := 0
	for ; end < len(s); end++ {
		c := s[end]
		if !isLetter(c) && c != '_' && c < utf8.RuneSelf && (end == 0 || !isDigit(c) && c != '$') {
			break
		}
	}
	return lower(s[:end]), s[end:]
}
