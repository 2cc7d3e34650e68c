package sqltext

import (
	"strings"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/types"
)

// constant labels a literal with its type, unless the literal implies it.
func (w *writer) constant(c *plan.Const) {
	text := w.literal(c)
	w.write(text)
	if c.T != types.Unknown && (c.Value.IsNull() || strings.HasSuffix(text, "'")) {
		w.write("::", w.TypeName(c.T, types.NoTypmod))
	}
}

func (w *writer) literal(c *plan.Const) string {
	switch {
	case c.Value.IsNull():
		return "NULL"
	case c.T == types.Bool:
		return either(c.Value.Bool(), "true", "false")
	}
	text := c.T.Text(w.Env, c.Value)
	unsigned := text != "" && '0' <= text[0] && text[0] <= '9'
	switch {
	case unsigned && (c.T == types.Int4 || c.T == types.Numeric && strings.Contains(text, ".")):
		return text
	case w.stored:
		return parser.QuoteLiteral(text)
	}
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}
