package numfmt

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/decimal"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Decimal formats an exact number.
func (p *Picture) Decimal(d decimal.Decimal) (string, error) {
	switch {
	case p.roman:
		if !d.IsFinite() {
			return "", sqlerr.Unsupported("converting %s to a Roman numeral", d)
		}
		n, _ := d.Int64()
		return p.writeRoman(n), nil
	case p.scientific:
		return p.decimalScientific(d)
	}
	d, err := scaled(d, p.shift)
	if err == nil {
		d, err = d.Round(p.fraction)
	}
	return p.write(d.String(), p.fraction), err
}

// scaled returns d × 10^exponent.
func scaled(d decimal.Decimal, exponent int) (decimal.Decimal, error) {
	if exponent == 0 {
		return d, nil
	}
	factor, err := decimal.FromBig(big.NewInt(1), -exponent)
	if err != nil {
		return d, err
	}
	return d.Mul(factor)
}

// Float formats a floating-point number of 32 or 64 bits.
func (p *Picture) Float(f float64, bitSize int) string {
	switch {
	case p.roman:
		return p.writeRoman(int64(min(max(math.RoundToEven(f), 0), maxRoman+1)))
	case p.scientific && (math.IsNaN(f) || math.IsInf(f, 0)):
		return p.noExponent()
	case p.scientific:
		return fmt.Sprintf("% .*e", p.fraction, f)
	}
	significant := 15
	if f *= math.Pow10(p.shift); bitSize == 32 {
		f, significant = float64(float32(f)), 6
	}
	fraction := max(min(p.fraction, significant-len(fixed(math.Abs(f), 0))), 0)
	return p.write(fixed(f, fraction), fraction)
}

func fixed(f float64, places int) string {
	if math.IsInf(f, 0) {
		return decimal.Inf(int(math.Copysign(1, f))).String()
	}
	return strconv.FormatFloat(f, 'f', places, 64)
}

func (p *Picture) noExponent() string { return " " + overflow(p.whole, p.fraction+len("e+00")) }

func overflow(whole, fraction int) string {
	return strings.Repeat("#", whole) + "." + strings.Repeat("#", fraction)
}

func (p *Picture) decimalScientific(d decimal.Decimal) (string, error) {
	if !d.IsFinite() {
		return p.noExponent(), nil
	}
	exponent, sign := 0, " "
	if !d.IsZero() {
		exponent = d.Exponent() - 1
	}
	if d.Sign() < 0 {
		sign = "-"
	}
	digits := strings.TrimLeft(strings.Replace(d.Abs().String(), ".", "", 1), "0")
	digits = digits[:min(len(digits), p.fraction+2)]
	mantissa, err := decimal.FromDigits(false, "0"+digits, max(len(digits)-1, 0))
	if err == nil {
		mantissa, err = mantissa.Round(p.fraction)
	}
	return fmt.Sprintf("%s%se%+03d", sign, mantissa, exponent), err
}

const maxRoman, romanWidth = 3999, 15

var romanDigits = []struct {
	value int64
	text  string
}{
	{1000, "M"}, {900, "CM"}, {500, "D"}, {400, "CD"}, {100, "C"}, {90, "XC"}, {50, "L"}, {40, "XL"},
	{10, "X"}, {9, "IX"}, {5, "V"}, {4, "IV"}, {1, "I"},
}

func (p *Picture) writeRoman(n int64) string {
	w := writer{Picture: p, sign: '+'}
	if n < 1 || n > maxRoman {
		w.digits, n = strings.Repeat("#", romanWidth), 0
	}
	for _, digit := range romanDigits {
		for ; n >= digit.value; n -= digit.value {
			w.digits += digit.text
		}
	}
	return w.run()
}

// writer lays the digits of a number into the slots of a picture: its digit
// positions and its point.
type writer struct {
	*Picture
	out    []byte
	digits string // with the point, without the sign
	sign   byte
	places int // digits after the point

	unused int // leading slots that the number does not reach
	slot   int // the next slot
	end    int // the number of slots after which a trailing sign goes
	next   int // the next of digits
	last   int // the last of digits that FM does not drop, or -1

	signed    bool // no leading sign remains to be written
	bracketed bool
	trailing  bool // S goes after the number
	inNumber  bool // the previous slot held a digit
	exhausted bool // a slot found no digit, which ends the output
}

func (p *Picture) write(number string, places int) string {
	w := writer{Picture: p, sign: '+', places: places, last: -1}
	var negative bool
	if w.digits, negative = strings.CutPrefix(number, "-"); negative {
		w.sign = '-'
	}
	slots := p.whole + p.shift
	whole, _, _ := strings.Cut(w.digits, ".")
	if w.unused = slots - len(whole); w.unused < 0 {
		w.digits, w.unused = overflow(slots, places), 0
	}
	w.signed = p.minus || !p.plus && !negative && p.compact && !p.anchored
	w.bracketed = p.brackets && (negative || !p.compact)
	w.trailing = p.anchored && (p.signAfter == afterPoint || p.signAfter == slots)
	if p.compact && p.hasPoint && strings.Contains(w.digits, ".") {
		w.last = max(len(strings.TrimRight(w.digits, "0"))-1, min(p.zeroTo-w.unused, len(w.digits)-1))
	}
	if w.end = slots + places; w.signed && w.unused == 0 {
		w.end--
	}
	if p.hasPoint {
		w.end++
	}
	return w.run()
}

func (w *writer) run() string {
	for _, it := range w.items {
		if w.exhausted {
			break
		}
		switch it.keyword {
		case "":
			w.out = append(w.out, it.text...)
		case "9", "0", ".", "D":
			if !w.roman {
				w.fillSlot(it.keyword == "0")
			}
		case ",", "G":
			w.putIf(w.inNumber, ',')
		case "L":
			w.put(' ')
		case "MI":
			w.putIf(w.sign == '-', '-')
		case "PL":
			w.putIf(w.sign == '+' && !w.roman, '+')
		case "SG":
			w.put(w.sign)
		case "RN":
			for range romanWidth - len(w.digits) {
				w.pad()
			}
			w.putWord(it, w.digits)
		case "TH":
			if !w.roman && w.digits[0] != '#' && w.sign == '+' && !w.hasPoint {
				w.putWord(it, ordinalSuffix(w.digits))
			}
		}
	}
	return string(w.out)
}

func (w *writer) put(c byte) { w.out = append(w.out, c) }

func (w *writer) pad() {
	if !w.compact {
		w.put(' ')
	}
}

func (w *writer) putIf(condition bool, c byte) {
	if condition {
		w.put(c)
	} else {
		w.pad()
	}
}

// putWord writes a word in the case of the item that asks for it.
func (w *writer) putWord(it item, word string) {
	if it.text != it.keyword {
		word = strings.ToLower(word)
	}
	w.out = append(w.out, word...)
}

func ordinalSuffix(digits string) string {
	last := int(digits[len(digits)-1]) - '1'
	if last < 0 || last > 2 || len(digits) > 1 && digits[len(digits)-2] == '1' {
		return "TH"
	}
	return [...]string{"ST", "ND", "RD"}[last]
}

func (w *writer) fillSlot(forced bool) {
	reached, zeroFilled := w.slot >= w.unused, w.hasZero && w.slot >= w.zeroFrom
	// The 0 of 0.5 is left out, unless FM would then leave only the point.
	loneZero := !w.hasZero && w.next == 0 && w.digits[0] == '0' && w.places > 0
	onlyPoint := w.last >= 0 && w.digits[w.last] == '.'
	if !w.signed && (reached || zeroFilled) && (!loneZero || onlyPoint) {
		w.leadingSign()
	}
	w.inNumber = false
	switch {
	case !reached:
		w.inNumber = zeroFilled
		w.putIf(zeroFilled, '0')
	case w.next < len(w.digits) && w.digits[w.next] == '.':
		w.put('.')
	case w.last >= 0 && w.next > w.last && !forced:
	case loneZero:
		w.putIf(onlyPoint, '0')
	case w.next == len(w.digits):
		w.exhausted = true
		return
	default:
		w.inNumber = true
		w.put(w.digits[w.next])
	}
	if reached && w.next < len(w.digits) {
		w.next++
	}
	if w.slot++; w.slot == w.end && w.last != w.next {
		w.trailingSign()
	}
}

func (w *writer) leadingSign() {
	switch {
	case w.trailing:
		return
	case w.anchored:
		w.put(w.sign)
	case w.bracketed:
		w.putIf(w.sign == '-', '<')
	default:
		w.putIf(w.sign == '-', '-')
	}
	w.signed = true
}

func (w *writer) trailingSign() {
	switch {
	case w.signed && w.bracketed:
		w.putIf(w.sign == '-', '>')
	case w.trailing:
		w.put(w.sign)
	}
}
