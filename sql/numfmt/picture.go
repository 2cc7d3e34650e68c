package numfmt

import (
	"strings"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Picture is a parsed format.
type Picture struct {
	items []item

	whole, fraction int // digit positions on each side of the point
	shift           int // those after V
	// Zeros are written from the digit position zeroFrom up to zeroTo.
	zeroFrom, zeroTo int
	signAfter        int // how many digit positions precede an S

	hasZero, hasPoint, shifted, blank bool
	compact                           bool // FM
	anchored, minus, plus, brackets   bool // S, MI, PL and PR; SG is both MI and PL
	roman, scientific                 bool
}

// item is a keyword, in upper case, or one literal character.
type item struct {
	keyword string
	text    string // as it was written
}

// keywords lists each before any that is its prefix.
var keywords = strings.Fields("9 0 . , D G L FM MI PL PR SG SP S RN TH V EEEE B C")

// Parse reads a picture.
func Parse(s string) (*Picture, error) {
	p := &Picture{}
	for quoted := false; s != ""; {
		if next, ok := keywordAt(s); ok && !quoted {
			if problem := p.note(next.keyword); problem != "" {
				return nil, sqlerr.New(sqlerr.SyntaxError, "%s", problem)
			}
			p.items, s = append(p.items, next), s[len(next.text):]
			continue
		}
		if s[0] == '"' {
			quoted, s = !quoted, s[1:]
			continue
		}
		if s[0] == '\\' && len(s) > 1 && (quoted || s[1] == '"') {
			s = s[1:]
		}
		_, size := utf8.DecodeRuneInString(s)
		p.items, s = append(p.items, item{text: s[:size]}), s[size:]
	}
	return p, nil
}

func keywordAt(s string) (item, bool) {
	for _, k := range keywords {
		if text := s[:min(len(k), len(s))]; text == k || text == strings.ToLower(k) {
			return item{k, text}, true
		}
	}
	return item{}, false
}

// note records a keyword, or says why it cannot follow those before it.
func (p *Picture) note(keyword string) (problem string) {
	if p.scientific {
		return `"EEEE" must be the last pattern used`
	}
	switch keyword {
	case "9", "0":
		if p.brackets {
			return `"` + keyword + `" must be ahead of "PR"`
		}
		p.noteDigit(keyword == "0")
	case ".", "D", "V":
		if p.hasPoint && keyword != "V" {
			return "multiple decimal points"
		}
		if p.hasPoint, p.shifted = p.hasPoint || keyword != "V", p.shifted || keyword == "V"; p.hasPoint && p.shifted {
			return `cannot use "V" and decimal point together`
		}
	case "S", "MI", "PL", "SG", "PR":
		return p.noteSign(keyword)
	case "B":
		p.blank = p.blank || p.whole+p.fraction == 0
	case "FM":
		p.compact = true
	case "RN":
		p.roman = true
	case "EEEE":
		if p.blank || p.compact || p.anchored || p.brackets || p.minus || p.plus || p.roman || p.shifted {
			return `"EEEE" is incompatible with other formats`
		}
		p.scientific = true
	}
	return ""
}

func (p *Picture) noteDigit(zero bool) {
	switch {
	case p.shifted && !zero:
		p.shift++
	case p.hasPoint:
		p.fraction++
	default:
		if zero && !p.hasZero {
			p.hasZero, p.zeroFrom = true, p.whole
		}
		p.whole++
	}
	if zero {
		p.zeroTo = p.whole + p.fraction
	}
}

func (p *Picture) noteSign(keyword string) (problem string) {
	switch {
	case p.anchored && keyword == "S":
		return `cannot use "S" twice`
	case p.anchored:
		return `cannot use "S" and "` + keyword + `" together`
	case keyword == "S" && (p.plus || p.minus || p.brackets):
		return `cannot use "S" and "PL"/"MI"/"SG"/"PR" together`
	case keyword == "PR" && (p.plus || p.minus):
		return `cannot use "PR" and "S"/"PL"/"MI"/"SG" together`
	case keyword == "S":
		if p.anchored, p.signAfter = true, p.whole; p.hasPoint {
			p.signAfter = afterPoint
		}
	case keyword == "PR":
		p.brackets = true
	default:
		p.minus, p.plus = p.minus || keyword != "PL", p.plus || keyword != "MI"
	}
	return ""
}

// afterPoint is signAfter for an S that follows the decimal point.
const afterPoint = -1
