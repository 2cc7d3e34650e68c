package decimal

import (
	"bytes"
	"math"
	"math/big"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

func mustParse(t rapid.TB, s string) Decimal {
	d, err := Parse(s)
	if err != nil {
		t.Fatalf("%s: %v", s, err)
	}
	return d
}

// finite draws short and long numbers, and those at the edge between the two forms.
var finite = rapid.Custom(func(t *rapid.T) Decimal {
	edge := rapid.Map(rapid.Int64Range(-2, 2), func(n int64) string { return strconv.FormatUint(math.MaxInt64+uint64(n), 10) })
	digits := rapid.OneOf(rapid.StringMatching(`[0-9]{1,4}`), rapid.StringMatching(`[0-9]{15,45}0{0,9}`), edge).Draw(t, "digits")
	return mustParse(t, rapid.SampledFrom([]string{"", "-"}).Draw(t, "sign")+digits+"e"+strconv.Itoa(rapid.IntRange(-25, 5).Draw(t, "exponent")))
})

var anyNumber = rapid.OneOf(finite, finite, finite, rapid.SampledFrom([]Decimal{NaN(), Inf(1), Inf(-1)}))

func rational(d Decimal) *big.Rat {
	r, _ := new(big.Rat).SetString(d.String())
	return r
}

func TestArithmeticAgreesWithRationals(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := finite.Draw(t, "a"), finite.Draw(t, "b")
		check := func(op func(Decimal, Decimal) (Decimal, error), exact func(z, x, y *big.Rat) *big.Rat) {
			got, err := op(a, b)
			if err != nil {
				t.Fatal(err)
			}
			if want := mustParse(t, exact(new(big.Rat), rational(a), rational(b)).FloatString(got.Scale())); got.String() != want.String() {
				t.Fatalf("%s and %s: got %s, want %s", a, b, got, want)
			}
		}
		check(Decimal.Add, (*big.Rat).Add)
		check(Decimal.Sub, (*big.Rat).Sub)
		check(Decimal.Mul, (*big.Rat).Mul)
		if !b.IsZero() {
			check(Decimal.Div, (*big.Rat).Quo)
		}
		if got, want := a.Cmp(b), rational(a).Cmp(rational(b)); got != want {
			t.Fatalf("comparing %s with %s: got %d", a, b, got)
		}
	})
}

func TestSumAgreesWithAdd(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var halves [2]Sum
		var want Decimal
		for i, d := range rapid.SliceOf(finite).Draw(t, "terms") {
			halves[i%2].Add(d)
			want, _ = want.Add(d)
		}
		halves[0].Merge(halves[1])
		if got, err := halves[0].Total(); err != nil || got.String() != want.String() {
			t.Fatalf("got %s, %v; want %s", got, err, want)
		}
	})
}

func TestFormsRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := anyNumber.Draw(t, "d")
		stored := d.Encode(nil)
		if got, size := Decode(append(stored, 0xff)); size != len(stored) || got.String() != d.String() {
			t.Fatalf("stored form of %s reads as %s", d, got)
		}
		if got, err := ParseWire(d.AppendWire(nil)); err != nil || got.String() != d.String() {
			t.Fatalf("wire form of %s reads as %s, %v", d, got, err)
		}
		key := d.AppendKey(nil)
		if got, size := DecodeKey(append(key, 0xff)); size != len(key) || got.Cmp(d) != 0 || got.Hash() != d.Hash() {
			t.Fatalf("key of %s reads as %s", d, got)
		}
	})
}

func TestKeysSortAsNumbers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := anyNumber.Draw(t, "a"), anyNumber.Draw(t, "b")
		if got := bytes.Compare(a.AppendKey(nil), b.AppendKey(nil)); got != a.Cmp(b) {
			t.Fatalf("keys of %s and %s compare as %d", a, b, got)
		}
	})
}

// The results, with their scales, are those of PostgreSQL 15.
func TestResults(t *testing.T) {
	unary := func(f func(Decimal) (Decimal, error)) func(a, _ Decimal) (Decimal, error) {
		return func(a, _ Decimal) (Decimal, error) { return f(a) }
	}
	for _, c := range []struct {
		op         func(a, b Decimal) (Decimal, error)
		a, b, want string
	}{
		{Decimal.Div, "1", "3", "0.33333333333333333333"},
		{Decimal.Div, "100000", "7.0", "14285.714285714286"},
		{Decimal.Div, "1", "0", string(sqlerr.DivisionByZero)},
		{Decimal.Mod, "-7.5", "2", "-1.5"},
		{Decimal.Mul, "Infinity", "0", "NaN"},
		{Decimal.Mul, "1e131071", "10", string(sqlerr.NumericValueOutOfRange)},
		{Decimal.Pow, "2", "0.5", "1.4142135623730950"},
		{Decimal.Pow, "1.5", "-2", "0.4444444444444444"},
		{Decimal.Pow, "-8", "0.5", string(sqlerr.InvalidArgumentForPowerFunction)},
		{Decimal.Log, "1024", "2", "10.0000000000000000"},
		{unary(Decimal.Sqrt), "2", "0", "1.414213562373095"},
		{unary(Decimal.Exp), "1", "0", "2.7182818284590452"},
		{unary(Decimal.Ln), "10", "0", "2.3025850929940457"},
		{unary(Decimal.Ln), "0", "0", string(sqlerr.InvalidArgumentForLogarithm)},
	} {
		d, err := c.op(mustParse(t, c.a), mustParse(t, c.b))
		got := d.String()
		if err != nil {
			got = string(sqlerr.CodeOf(err))
		}
		if got != c.want {
			t.Errorf("%s and %s: got %s, want %s", c.a, c.b, got, c.want)
		}
	}
}
