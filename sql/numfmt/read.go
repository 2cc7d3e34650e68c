package numfmt

import (
	"strings"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// reader takes about one character of its input for each item of a picture.
type reader struct {
	*Picture
	rest         string
	number       []byte // a sign or a space, and what has been read
	digits       int
	places       int
	reachedPoint bool
}

// Read extracts a number from s.
func (p *Picture) Read(s string) (decimal.Decimal, error) {
	switch {
	case p.scientific:
		return decimal.Decimal{}, sqlerr.Unsupported(`"EEEE" for input`)
	case p.roman:
		return decimal.Decimal{}, sqlerr.Unsupported(`"RN" for input`)
	}
	r := reader{Picture: p, rest: s, number: []byte{' '}}
	for _, it := range p.items {
		if r.rest != "" {
			r.item(it.keyword)
		}
	}
	d, err := decimal.Parse(strings.TrimSuffix(string(r.number), "."))
	switch {
	case err == nil && !d.IsZero() && d.Exponent() > p.whole+p.shift:
		return d, sqlerr.New(sqlerr.NumericValueOutOfRange, "numeric field overflow")
	case err != nil || !p.shifted:
		return d, err
	}
	factor, err := decimal.FromInt(10).Pow(decimal.FromInt(int64(-p.shift)))
	if err != nil {
		return d, err
	}
	return d.Mul(factor)
}

func (r *reader) item(keyword string) {
	switch keyword {
	case "":
		r.skip()
	case "9", "0", ".", "D":
		r.slot(keyword == "9" || keyword == "0")
		r.skip()
	case ",", "G":
		if !r.compact {
			r.rest = strings.TrimPrefix(r.rest, ",")
		}
	case "L":
		r.skipText()
	case "TH":
		if !r.hasPoint {
			r.skipText()
			r.skipText()
		}
	case "MI", "PL", "SG":
		if signs := map[string]string{"MI": "-", "PL": "+", "SG": "+-"}[keyword]; !r.takeSign(signs) {
			r.skipText()
		}
	}
}

const decimalDigits = "0123456789"

func startsWithAny(s, chars string) bool { return s != "" && strings.IndexByte(chars, s[0]) >= 0 }

func (r *reader) skip() {
	_, size := utf8.DecodeRuneInString(r.rest)
	r.rest = r.rest[size:]
}

// skipText skips a character that cannot be part of a number.
func (r *reader) skipText() {
	if !startsWithAny(r.rest, decimalDigits+".,+-") {
		r.skip()
	}
}

func (r *reader) takeSign(signs string) bool {
	if !startsWithAny(r.rest, signs) {
		return false
	}
	if r.number[0] = '-'; r.rest[0] == '+' {
		r.number[0] = '+'
	}
	r.skip()
	return true
}

// slot reads a digit or the point, with any sign beside it. It leaves the last
// character that it looked at for its caller to skip.
func (r *reader) slot(digit bool) {
	r.rest = strings.TrimPrefix(r.rest, " ")
	if digit && r.number[0] == ' ' && r.digits == 0 && !r.takeSign("+-") && r.brackets {
		r.takeSign("<")
	}
	took := true
	switch {
	case startsWithAny(r.rest, decimalDigits):
		if r.reachedPoint && r.places == r.fraction {
			return
		}
		if r.digits++; r.reachedPoint {
			r.places++
		}
	case r.hasPoint && !r.reachedPoint && startsWithAny(r.rest, "."):
		r.reachedPoint = true
	default:
		took = false
	}
	if took {
		r.number = append(r.number, r.rest[0])
	}
	if r.number[0] != ' ' || r.digits == 0 {
		return
	}
	if took && r.anchored && startsWithAny(r.rest[1:], "+-") {
		r.skip()
		r.number[0] = r.rest[0]
	} else if !took && (r.plus || r.minus) && startsWithAny(r.rest, "+-") {
		r.number[0] = r.rest[0]
	}
}
