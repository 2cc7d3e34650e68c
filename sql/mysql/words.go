package mysql

import (
	"slices"
	"strings"
)

// words is a stretch of a statement cut at its spaces and commas. A quoted string
// and a parenthesis with all that is inside it are one word each.
type words []string

// maxWords is more than any statement that is looked at by its words has.
const maxWords = 1 << 16

func cutWords(s string, limit int) (w words) {
	for len(w) < limit {
		if s = strings.TrimLeft(s, " \t\r\n"); s == "" {
			break
		}
		end := wordEnd(s)
		w, s = append(w, s[:end]), s[end:]
	}
	return w
}

func wordEnd(s string) int {
	depth := 0
	for i := 0; i < len(s); i++ {
		switch b := s[i]; {
		case isQuote(b):
			length, _ := closingQuote(s[i+1:], b)
			i += length
		case depth == 0 && i > 0 && (b <= ' ' || b == '(' || b == ',' || b == '='):
			return i
		case depth == 0 && (b == ',' || b == '='):
			return 1
		case b == '(':
			depth++
		case b == ')':
			if depth--; depth <= 0 {
				return i + 1
			}
		}
	}
	return len(s)
}

// String joins the words again, keeping a function's name next to its arguments.
func (w words) String() string {
	var b strings.Builder
	for i, word := range w {
		if i > 0 && word[0] != '(' {
			b.WriteByte(' ')
		}
		b.WriteString(word)
	}
	return b.String()
}

// at returns a word in upper case, or "" beyond the end.
func (w words) at(i int) string {
	if i >= len(w) {
		return ""
	}
	return strings.ToUpper(w[i])
}

// index finds a sequence of keywords, or returns -1.
func (w words) index(keywords ...string) int {
	for i := 0; i+len(keywords) <= len(w); i++ {
		if slices.EqualFunc(w[i:i+len(keywords)], keywords, strings.EqualFold) {
			return i
		}
	}
	return -1
}

// after returns the word that follows a keyword and perhaps an equals sign.
func (w words) after(keyword string) string {
	i := w.index(keyword) + 1
	if w.at(i) == "=" {
		i++
	}
	if w.index(keyword) < 0 || i >= len(w) {
		return ""
	}
	return w[i]
}

// without drops a sequence of keywords, and so many words after it.
func (w words) without(operands int, keywords ...string) (_ words, found bool) {
	i := w.index(keywords...)
	if i < 0 {
		return w, false
	}
	return slices.Concat(w[:i], w[min(i+len(keywords)+operands, len(w)):]), true
}

// list splits at the commas.
func (w words) list() (items []words) {
	for len(w) > 0 {
		end := slices.Index(w, ",")
		if end < 0 {
			return append(items, w)
		}
		items, w = append(items, w[:end]), w[end+1:]
	}
	return items
}
