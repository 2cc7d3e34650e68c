package ddl

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// words returns the strings in a list of names.
func words(nodes []*pg.Node) []string {
	texts := make([]string, len(nodes))
	for i, n := range nodes {
		texts[i] = n.GetString_().GetSval()
	}
	return texts
}

// qualified reads a dotted name.
func qualified(parts []*pg.Node) (*pg.RangeVar, error) {
	texts := words(parts)
	if len(texts) == 0 || len(texts) > 3 {
		return nil, sqlerr.New(sqlerr.SyntaxError, "improper qualified name (too many dotted names): %s", strings.Join(texts, "."))
	}
	texts = append(make([]string, 3-len(texts)), texts...)
	return &pg.RangeVar{Catalogname: texts[0], Schemaname: texts[1], Relname: texts[2], Location: -1}, nil
}

// written returns a name as messages quote it.
func written(name *pg.RangeVar) string {
	if name.Schemaname == "" {
		return name.Relname
	}
	return name.Schemaname + "." + name.Relname
}

func columnRef(name string) *pg.Node {
	return pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(name)}, -1)
}

func cascades(b pg.DropBehavior) bool { return b == pg.DropBehavior_DROP_CASCADE }

// options are the items of a list such as a sequence's, by name.
type options map[string]*pg.DefElem

func readOptions(list []*pg.Node) (options, error) {
	all := options{}
	for _, n := range list {
		o := n.GetDefElem()
		if all[o.Defname] != nil {
			return nil, sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options").At(o.Location)
		}
		all[o.Defname] = o
	}
	return all, nil
}

// optionText returns the argument of an option, or "" if it has none.
func optionText(o *pg.DefElem) string {
	switch arg := o.GetArg().GetNode().(type) {
	case *pg.Node_String_:
		return arg.String_.Sval
	case *pg.Node_Integer:
		return strconv.Itoa(int(arg.Integer.Ival))
	case *pg.Node_Float:
		return arg.Float.Fval
	case *pg.Node_Boolean:
		return strconv.FormatBool(arg.Boolean.Boolval)
	case *pg.Node_TypeName:
		return strings.Join(words(arg.TypeName.Names), ".")
	}
	return ""
}

// optionBool reads a switch, which is on if it has no argument.
func (c *change) optionBool(o *pg.DefElem) (bool, error) {
	if o.Arg == nil {
		return true, nil
	}
	v, err := types.Bool.Parse(c.Env, optionText(o))
	if err != nil {
		return false, sqlerr.New(sqlerr.SyntaxError, "%s requires a Boolean value", o.Defname)
	}
	return v.Bool(), nil
}

func (c *change) optionInt(o *pg.DefElem) (int64, error) {
	v, err := types.Int8.Parse(c.Env, optionText(o))
	return v.Int(), err
}
