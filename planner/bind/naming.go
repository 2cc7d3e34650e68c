package bind

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
)

// columnName returns the name that PostgreSQL gives an expression in a select list.
func columnName(node *pg.Node) string {
	if name, _ := suggestName(node); name != "" {
		return name
	}
	return "?column?"
}

// suggestName returns a name for node, and whether it outranks that of an enclosing cast or CASE.
func suggestName(node *pg.Node) (name string, strong bool) {
	switch n := node.GetNode().(type) {
	case *pg.Node_ColumnRef:
		return lastName(n.ColumnRef.Fields), true
	case *pg.Node_AIndirection:
		if name := lastName(n.AIndirection.Indirection); name != "" {
			return name, true
		}
		return suggestName(n.AIndirection.Arg)
	case *pg.Node_FuncCall:
		return lastName(n.FuncCall.Funcname), true
	case *pg.Node_TypeCast:
		if name, strong := suggestName(n.TypeCast.Arg); strong {
			return name, true
		}
		return lastName(n.TypeCast.TypeName.Names), false
	case *pg.Node_CaseExpr:
		if name, strong := suggestName(n.CaseExpr.Defresult); strong {
			return name, true
		}
		return "case", false
	case *pg.Node_CollateClause:
		return suggestName(n.CollateClause.Arg)
	case *pg.Node_SubLink:
		name = sublinkName(n.SubLink)
	case *pg.Node_AExpr:
		if n.AExpr.Kind == pg.A_Expr_Kind_AEXPR_NULLIF {
			name = "nullif"
		}
	case *pg.Node_MinMaxExpr:
		name = strings.ToLower(strings.TrimPrefix(n.MinMaxExpr.Op.String(), "IS_"))
	case *pg.Node_SqlvalueFunction:
		name = strings.ToLower(keywords[n.SqlvalueFunction.Op].word)
	case *pg.Node_AArrayExpr:
		name = "array"
	case *pg.Node_JsonParseExpr:
		name = "json"
	case *pg.Node_RowExpr:
		name = "row"
	case *pg.Node_CoalesceExpr:
		name = "coalesce"
	case *pg.Node_GroupingFunc:
		name = "grouping"
	}
	return name, name != ""
}

func lastName(parts []*pg.Node) string {
	for _, name := range slices.Backward(names(parts)) {
		if name != "" {
			return name
		}
	}
	return ""
}

func sublinkName(n *pg.SubLink) string {
	switch n.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		return "exists"
	case pg.SubLinkType_ARRAY_SUBLINK:
		return "array"
	case pg.SubLinkType_EXPR_SUBLINK:
		s := n.Subselect.GetSelectStmt()
		for s.Larg != nil {
			s = s.Larg
		}
		if len(s.TargetList) == 0 {
			return "column1"
		}
		return targetName(s.TargetList[0].GetResTarget())
	}
	return ""
}

func targetName(t *pg.ResTarget) string {
	if t.Name != "" {
		return t.Name
	}
	return columnName(t.Val)
}
