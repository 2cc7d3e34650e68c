package regex

// Flags are the options of a pattern.
type Flags struct {
	IgnoreCase bool
	// Literal makes every character stand for itself.
	Literal bool
	// Expanded ignores white space and # comments.
	Expanded bool
	// DotExcludesNewline keeps . and [^x] from matching a newline.
	DotExcludesNewline bool
	// LineAnchors lets ^ and $ match at the ends of each line.
	LineAnchors bool

	syntax syntax
}

// syntax is a flavour of regular expression.
type syntax uint8

const (
	advanced syntax = iota
	extended
	basic
)

// Set applies an option letter of the SQL functions, and reports whether it is one.
func (f *Flags) Set(letter rune) bool {
	switch letter {
	case 'b', 'e': // outside a pattern PostgreSQL treats these alike
		f.syntax, f.Literal = basic, false
	case 'c', 'i':
		f.IgnoreCase = letter == 'i'
	case 'm', 'n', 'p', 's', 'w':
		f.DotExcludesNewline = letter != 's' && letter != 'w'
		f.LineAnchors = letter != 's' && letter != 'p'
	case 'q':
		f.Literal = true
	case 't', 'x':
		f.Expanded = letter == 'x'
	default:
		return false
	}
	return true
}
