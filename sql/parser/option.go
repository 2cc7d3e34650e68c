package parser

import (
	"strconv"

	pg_query "github.com/pganalyze/pg_query_go/v6"
)

// OptionText returns the text of a constant or of an option's argument, or "" for any other node.
func OptionText(n *pg_query.Node) string {
	switch c := n.GetAConst(); {
	case c.GetIval() != nil:
		return strconv.Itoa(int(c.GetIval().Ival))
	case n.GetInteger() != nil:
		return strconv.Itoa(int(n.GetInteger().Ival))
	case n.GetBoolean() != nil:
		return strconv.FormatBool(n.GetBoolean().Boolval)
	default: // at most one of these is there
		return c.GetSval().GetSval() + c.GetFval().GetFval() + n.GetString_().GetSval() + n.GetFloat().GetFval()
	}
}
