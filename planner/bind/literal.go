package bind

import (
	"fmt"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

func (b *builder) literal(n *pg.A_Const) plan.Expr {
	var c *plan.Const
	switch v := n.Val.(type) {
	case *pg.A_Const_Ival:
		c = plan.NewConst(types.Int4, types.NewInt(int64(v.Ival.Ival)))
	case *pg.A_Const_Fval:
		c = b.number(v.Fval.Fval, n.Location)
	case *pg.A_Const_Sval:
		c = plan.NewConst(types.Unknown, types.NewText(v.Sval.Sval))
	case *pg.A_Const_Boolval:
		return plan.NewBool(v.Boolval.Boolval)
	case *pg.A_Const_Bsval:
		return b.parse(types.Bit, v.Bsval.Bsval, n.Location)
	default:
		return null(types.Unknown)
	}
	if !b.text.stored {
		c.Source = n.Location + 1
	}
	b.text.noteLiteral(c, n.Location)
	return c
}

// number gives a numeral the narrowest type that holds it.
func (b *builder) number(text string, loc int32) *plan.Const {
	n, err := strconv.ParseInt(text, 10, 64)
	switch {
	case err != nil:
		return b.parse(types.Numeric, text, loc)
	case n == int64(int32(n)):
		return plan.NewConst(types.Int4, types.NewInt(n))
	}
	return plan.NewConst(types.Int8, types.NewInt(n))
}

func (b *builder) parse(t *types.Type, text string, loc int32) *plan.Const {
	v, err := t.Parse(b.Env, text)
	b.check(loc, err)
	return plan.NewConst(t, v)
}

// typeLiteral reads an untyped literal as a value of type t.
func (b *builder) typeLiteral(c *plan.Const, t *types.Type, typmod int32) *plan.Const {
	switch offset, inView := b.text.offsets[c]; {
	case c.Value.IsNull():
		return null(t)
	case inView && (t == types.RegClass || t == types.RegType):
		return b.pinnedName(c, t, offset)
	case t == types.Interval && typmod >= 0:
		// Only here does the modifier change what the text means.
		v, err := types.ParseInterval(b.Env, c.Value.Text(), typmod)
		b.check(c.Source-1, err)
		return plan.NewConst(t, v)
	}
	parsed := b.parse(t, c.Value.Text(), c.Source-1)
	parsed.Source = c.Source
	return parsed
}

// keywords has the functions that SQL spells as one word. Those with a type are now() cast to it.
var keywords = map[pg.SQLValueFunctionOp]struct {
	word, function string
	t              *types.Type
}{
	pg.SQLValueFunctionOp_SVFOP_CURRENT_DATE:        {"CURRENT_DATE", "now", types.Date},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_TIME:        {"CURRENT_TIME", "now", types.TimeTZ},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_TIME_N:      {"CURRENT_TIME", "now", types.TimeTZ},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_TIMESTAMP:   {"CURRENT_TIMESTAMP", "now", types.TimestampTZ},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_TIMESTAMP_N: {"CURRENT_TIMESTAMP", "now", types.TimestampTZ},
	pg.SQLValueFunctionOp_SVFOP_LOCALTIME:           {"LOCALTIME", "now", types.Time},
	pg.SQLValueFunctionOp_SVFOP_LOCALTIME_N:         {"LOCALTIME", "now", types.Time},
	pg.SQLValueFunctionOp_SVFOP_LOCALTIMESTAMP:      {"LOCALTIMESTAMP", "now", types.Timestamp},
	pg.SQLValueFunctionOp_SVFOP_LOCALTIMESTAMP_N:    {"LOCALTIMESTAMP", "now", types.Timestamp},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_ROLE:        {"CURRENT_ROLE", "current_user", nil},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_USER:        {"CURRENT_USER", "current_user", nil},
	pg.SQLValueFunctionOp_SVFOP_USER:                {"USER", "current_user", nil},
	pg.SQLValueFunctionOp_SVFOP_SESSION_USER:        {"SESSION_USER", "session_user", nil},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_CATALOG:     {"CURRENT_CATALOG", "current_database", nil},
	pg.SQLValueFunctionOp_SVFOP_CURRENT_SCHEMA:      {"CURRENT_SCHEMA", "current_schema", nil},
}

func (b *builder) keyword(n *pg.SQLValueFunction) plan.Expr {
	const maxPrecision = 6
	k := keywords[n.Op]
	e := &plan.Keyword{Text: k.word, Arg: b.builtin(k.function)}
	if k.t != nil {
		e.Arg = b.castTo(e.Arg, k.t, min(n.Typmod, maxPrecision), n.Location)
	}
	if n.Typmod >= 0 {
		e.Text = fmt.Sprintf("%s(%d)", k.word, n.Typmod)
	}
	return e
}
