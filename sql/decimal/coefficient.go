package decimal

import (
	"math"
	"math/big"
	"math/bits"
	"strconv"
)

// pow10 holds the powers of ten that fit a uint64.
var pow10 = func() (p [20]uint64) {
	p[0] = 1
	for i := 1; i < len(p); i++ {
		p[i] = p[i-1] * 10
	}
	return p
}()

// commonPowers holds the powers of ten that most long numbers need.
var commonPowers = func() (p [128]*big.Int) {
	p[0] = big.NewInt(1)
	for i := 1; i < len(p); i++ {
		p[i] = new(big.Int).Mul(p[i-1], big.NewInt(10))
	}
	return p
}()

// bigPow10 returns 10^n, which the caller must not change.
func bigPow10(n int) *big.Int {
	if n < len(commonPowers) {
		return commonPowers[n]
	}
	p := new(big.Int).Exp(big.NewInt(5), big.NewInt(int64(n)), nil)
	return p.Lsh(p, uint(n))
}

// shift returns x × 10^n, which may be x itself.
func shift(x *big.Int, n int) *big.Int {
	if n == 0 {
		return x
	}
	return new(big.Int).Mul(x, bigPow10(n))
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

// countDigits returns the length of n in decimal, where zero has none.
func countDigits(n uint64) int {
	digits := bits.Len64(n) * 1233 >> 12
	if n >= pow10[digits] {
		digits++
	}
	return digits
}

// mulSmall multiplies small coefficients, if the product is one too.
func mulSmall(a, b int64) (int64, bool) {
	hi, lo := bits.Mul64(magnitude(a), magnitude(b))
	return a * b, hi == 0 && lo <= math.MaxInt64
}

// shiftSmall returns n × 10^digits, if that is a small coefficient.
func shiftSmall(n int64, digits int32) (int64, bool) {
	if digits > 18 {
		return 0, n == 0
	}
	return mulSmall(n, int64(pow10[digits]))
}

// coefficient returns the digits of d, which the caller must not change.
func (d Decimal) coefficient() *big.Int {
	if d.large != nil {
		return d.large
	}
	return big.NewInt(d.small)
}

// appendDigits appends the magnitude of the coefficient in decimal.
func (d Decimal) appendDigits(dst []byte) []byte {
	if d.large != nil {
		return append(dst, new(big.Int).Abs(d.large).Text(10)...)
	}
	return strconv.AppendUint(dst, magnitude(d.small), 10)
}

// alignSmall returns the coefficients of two finite numbers at the larger of
// their scales, if both are small.
func alignSmall(d, e Decimal) (a, b int64, scale int32, ok bool) {
	switch {
	case d.large != nil || e.large != nil:
		return 0, 0, 0, false
	case d.scale == e.scale:
		return d.small, e.small, d.scale, true
	case d.scale < e.scale:
		a, ok = shiftSmall(d.small, e.scale-d.scale)
		return a, e.small, e.scale, ok
	}
	b, ok = shiftSmall(e.small, d.scale-e.scale)
	return d.small, b, d.scale, ok
}

// align is alignSmall for any size. The caller must not change the results.
func align(d, e Decimal) (a, b *big.Int, scale int) {
	scale = max(d.Scale(), e.Scale())
	return shift(d.coefficient(), scale-d.Scale()), shift(e.coefficient(), scale-e.Scale()), scale
}

// rounding says what becomes of the digits that a division drops.
type rounding bool

const (
	halfAway   rounding = true
	towardZero rounding = false
)

// divide returns a / b as a new integer.
func (mode rounding) divide(a, b *big.Int) *big.Int {
	q, r := new(big.Int).QuoRem(a, b, new(big.Int))
	if mode == halfAway && r.Lsh(r, 1).CmpAbs(b) >= 0 {
		q.Add(q, r.SetInt64(int64(a.Sign()*b.Sign())))
	}
	return q
}

// divideSmall returns a × 10^digits / b, if the quotient is a small coefficient.
func (mode rounding) divideSmall(a int64, digits int, b int64) (int64, bool) {
	if digits >= len(pow10) {
		return 0, false
	}
	divisor := magnitude(b)
	hi, lo := bits.Mul64(magnitude(a), pow10[digits])
	if hi >= divisor {
		return 0, false
	}
	q, r := bits.Div64(hi, lo, divisor)
	if q >= math.MaxInt64 {
		return 0, false
	}
	if mode == halfAway && r >= divisor-r {
		q++
	}
	if a < 0 != (b < 0) {
		return -int64(q), true
	}
	return int64(q), true
}
