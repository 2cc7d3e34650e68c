package session

import (
	"slices"
	"strings"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// setCommand converts SET and RESET.
func setCommand(n *pg_query.VariableSetStmt) *command {
	verb := "SET"
	if n.Kind == pg_query.VariableSetKind_VAR_RESET || n.Kind == pg_query.VariableSetKind_VAR_RESET_ALL {
		verb = "RESET"
	}
	return action(verb, func(s *Session) error {
		if n.IsLocal {
			s.warnOutsideBlock("SET LOCAL")
		}
		switch n.Kind {
		case pg_query.VariableSetKind_VAR_SET_VALUE:
			text, err := s.settingText(n.Name, n.Args)
			if err != nil {
				return err
			}
			return s.set(n.Name, text, n.IsLocal)
		case pg_query.VariableSetKind_VAR_SET_CURRENT:
			text, err := s.Setting(n.Name)
			if err != nil {
				return err
			}
			return s.set(n.Name, text, n.IsLocal)
		case pg_query.VariableSetKind_VAR_SET_MULTI:
			return s.setModes(n)
		case pg_query.VariableSetKind_VAR_RESET_ALL:
			return s.resetAll()
		}
		return s.reset(n.Name, n.IsLocal)
	})
}

func (s *Session) setModes(n *pg_query.VariableSetStmt) error {
	switch n.Name {
	case "TRANSACTION":
		s.warnOutsideBlock("SET TRANSACTION")
		return s.setAll("", transactionModes(n.Args), n.IsLocal)
	case "SESSION CHARACTERISTICS":
		return s.setAll("default_", transactionModes(n.Args), n.IsLocal)
	}
	return sqlerr.Unsupported("SET %s", n.Name)
}

// settingText joins the values of a SET into the text of the setting.
func (s *Session) settingText(name string, args []*pg_query.Node) (string, error) {
	def, err := s.settable(name)
	if err != nil {
		return "", err
	}
	if len(args) > 1 && !def.list {
		return "", sqlerr.New(sqlerr.InvalidParameterValue, "SET %s takes only one argument", name)
	}
	items := make([]string, len(args))
	for i, arg := range args {
		switch items[i] = parser.OptionText(arg); {
		case arg.GetTypeCast() != nil: // only SET TIME ZONE has one
			items[i] = "INTERVAL " + parser.QuoteLiteral(parser.OptionText(arg.GetTypeCast().Arg))
		case def.quoted && arg.GetAConst().GetSval() != nil:
			items[i] = parser.QuoteIdent(items[i])
		}
	}
	return strings.Join(items, ", "), nil
}

// Setting returns the value of a setting as SHOW gives it.
func (s *Session) Setting(name string) (string, error) {
	def := s.findSetting(name)
	if def == nil {
		return "", unknownSetting(name)
	}
	return s.settingValue(def).text, nil
}

func showCommand(name string) *command {
	c := &command{}
	c.describe = func(s *Session) ([]plan.OutputColumn, error) {
		if name == "all" {
			return textColumns("name", "setting", "description"), nil
		}
		def := s.findSetting(name)
		if def == nil {
			return nil, unknownSetting(name)
		}
		return textColumns(def.name), nil
	}
	c.start = func(s *Session, p *portal) (err error) {
		if p.result.Columns, err = c.describe(s); err != nil {
			return err
		}
		var rows [][]types.Value
		if name != "all" {
			rows = append(rows, []types.Value{types.NewText(s.settingValue(s.findSetting(name)).text)})
		} else {
			for _, def := range s.listedSettings() {
				rows = append(rows, []types.Value{types.NewText(def.name), types.NewText(s.settingValue(def).text), types.NewText(def.description)})
			}
		}
		p.tag.Verb, p.rows = "SHOW", planner.RowsOf(rows)
		return nil
	}
	return c
}

// listedSettings returns those that SHOW ALL and pg_settings list, in order.
func (s *Session) listedSettings() []*setting {
	return slices.DeleteFunc(slices.Clone(s.manager.settings), func(def *setting) bool { return def.description == "" })
}
