package text

import (
	"strings"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// similarSpellings are the characters of SIMILAR TO that a regular expression spells otherwise.
var similarSpellings = map[rune]string{'%': ".*", '_': ".", '(': "(?:", '\\': `\\`, '.': `\.`, '^': `\^`, '$': `\$`}

// similarSeparators stand for the two escaped double quotes. The part before
// them matches as little as it can, and the part between them is captured.
var similarSeparators = []string{"){1,1}?(", "){1,1}(?:"}

// similarToEscape turns the pattern of SIMILAR TO into a regular expression.
func similarToEscape(_ *function.Call, args []types.Value) (types.Value, error) {
	escape := optional(args, 1, `\`)
	if err := characters.checkEscape(escape); err != nil {
		return types.Null, err
	}
	var out strings.Builder
	out.WriteString("^(?:")
	separators, escaped := similarSeparators, false
	depth, classStart := 0, 0 // of brackets, and the length of out after the outermost opened
	for _, r := range args[0].Text() {
		spelling := string(r)
		switch {
		case escaped && r == '"' && depth == 0:
			if len(separators) == 0 {
				return types.Null, sqlerr.New(sqlerr.InvalidUseOfEscapeCharacter,
					"SQL regular expression may not contain more than two escape-double-quote separators")
			}
			spelling, separators, escaped = separators[0], separators[1:], false
		case escaped:
			spelling, escaped = `\`+spelling, false
		case spelling == escape:
			spelling, escaped = "", true
		case r == '[':
			if depth++; depth == 1 {
				classStart = out.Len() + 1
			}
		case r == ']' && depth > 0:
			if members := out.String()[classStart:]; members != "" && members != "^" {
				depth--
			}
		case similarSpellings[r] != "" && (depth == 0 || r == '\\'):
			spelling = similarSpellings[r]
		}
		out.WriteString(spelling)
	}
	out.WriteString(")$")
	return types.NewText(out.String()), nil
}

// similarEscape is the older form, for which a NULL escape is the default one.
func similarEscape(c *function.Call, args []types.Value) (types.Value, error) {
	switch {
	case args[0].IsNull():
		return types.Null, nil
	case args[1].IsNull():
		args = args[:1]
	}
	return similarToEscape(c, args)
}

func similarSubstring(c *function.Call, args []types.Value) (types.Value, error) {
	pattern, err := similarToEscape(c, args[1:])
	if err != nil {
		return types.Null, err
	}
	return regexpSubstring(c, []types.Value{args[0], pattern})
}
