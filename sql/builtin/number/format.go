package number

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/numfmt"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineFormats(r *function.Registry) {
	for _, t := range []*types.Type{types.Int4, types.Int8, types.Numeric, types.Float4, types.Float8} {
		r.Add(function.Scalar("to_char", function.Sig(t, types.Text), types.Text, toChar).Stable())
	}
	r.Add(
		function.Scalar("to_number", function.Sig(types.Text, types.Text), types.Numeric, toNumber).Stable(),
		function.Scalar("pg_size_pretty", function.Sig(types.Int8), types.Text, sizePretty),
		function.Scalar("pg_size_pretty", function.Sig(types.Numeric), types.Text, sizePretty),
		function.Scalar("pg_size_bytes", function.Sig(types.Text), types.Int8, sizeBytes),
	)
}

// Exact returns an integer or a numeric as a decimal.
func Exact(v types.Value) decimal.Decimal {
	if v.Kind() == types.KindNumeric {
		return v.Numeric()
	}
	return decimal.FromInt(v.Int())
}

// picture returns the parsed form of source, and keeps the latest.
func picture(c *function.Call, source string) (*numfmt.Picture, error) {
	type parsed struct {
		source  string
		picture *numfmt.Picture
	}
	if last, ok := c.Cache.(parsed); ok && last.source == source {
		return last.picture, nil
	}
	const longest = 1 << 20
	if len(source) > longest {
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "format is longer than %d bytes", longest)
	}
	source = strings.Clone(source)
	p, err := numfmt.Parse(source)
	if err == nil {
		c.Cache = parsed{source, p}
	}
	return p, err
}

func toChar(c *function.Call, args []types.Value) (types.Value, error) {
	p, err := picture(c, args[1].Text())
	switch {
	case err != nil:
		return types.Null, err
	case args[0].Kind() == types.KindFloat:
		return types.NewText(p.Float(args[0].Float(), 8*int(c.ArgTypes[0].Len))), nil
	}
	s, err := p.Decimal(Exact(args[0]))
	return types.NewText(s), err
}

func toNumber(c *function.Call, args []types.Value) (types.Value, error) {
	p, err := picture(c, args[1].Text())
	if err != nil || args[1].Text() == "" {
		return types.Null, err
	}
	return types.NumericResult(p.Read(args[0].Text()))
}

// sizeUnits are each 1024 times the one before.
var sizeUnits = []string{"bytes", "kB", "MB", "GB", "TB", "PB"}

// sizePretty uses the first unit in which a size rounds to less than 10240.
func sizePretty(_ *function.Call, args []types.Value) (types.Value, error) {
	size, limit := Exact(args[0]), decimal.FromInt(10240)
	shown, unit := size, 0
	for shown.Abs().Cmp(limit) >= 0 && unit < len(sizeUnits)-1 {
		unit++
		halves, err := size.DivTrunc(decimal.FromInt(1 << (10*unit - 1)))
		if err == nil {
			halves, err = halves.Mul(decimal.New(5, 1))
		}
		if err == nil {
			shown, err = halves.Round(0)
		}
		if err != nil {
			return types.Null, err
		}
	}
	return types.NewText(shown.String() + " " + sizeUnits[unit]), nil
}

func sizeBytes(_ *function.Call, args []types.Value) (types.Value, error) {
	text, factor := strings.ToLower(strings.Trim(args[0].Text(), types.Spaces)), int64(1)
	for i, unit := range sizeUnits {
		if number, ok := strings.CutSuffix(text, strings.ToLower(unit)); ok {
			text, factor = number, 1<<(10*i)
			break
		}
	}
	size, err := decimal.Parse(text)
	if sqlerr.CodeOf(err) == sqlerr.InvalidTextRepresentation || !size.IsFinite() {
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, `invalid size: "%s"`, args[0].Text()).
			WithHint(`Valid units are "bytes", "kB", "MB", "GB", "TB", and "PB".`)
	}
	if err == nil {
		size, err = size.Mul(decimal.FromInt(factor))
	}
	if err != nil {
		return types.Null, err
	}
	return fit[int64](size.Int64())
}
