package session

import (
	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/types"
)

// command is a parsed statement, ready to run any number of times. It has either
// a query or a start.
type command struct {
	query *planner.Query

	// start does the work, and sets the portal's tag and any rows.
	start func(s *Session, p *portal) error
	// describe is set if there are rows.
	describe func(s *Session) ([]plan.OutputColumn, error)
	// inner is the query inside the statement, which may have parameters.
	inner *planner.Query
	// endsFailure lets the command run in a failed transaction.
	endsFailure bool
	// repeatable says that a rollback undoes all that the command does.
	repeatable bool
}

func (c *command) parameterized() *planner.Query {
	if c.query != nil {
		return c.query
	}
	return c.inner
}

// action returns a command that has no rows.
func action(verb string, do func(*Session) error) *command {
	return &command{start: func(s *Session, p *portal) error {
		p.tag.Verb = verb
		return do(s)
	}}
}

func emptyCommand() *command {
	c := action("", func(*Session) error { return nil })
	c.endsFailure = true
	return c
}

// convert turns a parsed statement into a command.
func convert(st parser.Statement) *command {
	if planner.IsQuery(st.Node) {
		return &command{query: planner.NewQuery(st.Node)}
	}
	switch n := st.Node.Node.(type) {
	case *pg_query.Node_TransactionStmt:
		return controlCommand(n.TransactionStmt)
	case *pg_query.Node_VariableSetStmt:
		return setCommand(n.VariableSetStmt)
	case *pg_query.Node_VariableShowStmt:
		return showCommand(n.VariableShowStmt.Name)
	case *pg_query.Node_PrepareStmt:
		return prepareCommand(n.PrepareStmt)
	case *pg_query.Node_ExecuteStmt:
		return executeCommand(n.ExecuteStmt)
	case *pg_query.Node_DeallocateStmt:
		return deallocateCommand(n.DeallocateStmt.Name)
	case *pg_query.Node_DeclareCursorStmt:
		return declareCommand(n.DeclareCursorStmt)
	case *pg_query.Node_FetchStmt:
		return fetchCommand(n.FetchStmt)
	case *pg_query.Node_ClosePortalStmt:
		return closeCommand(n.ClosePortalStmt.Portalname)
	case *pg_query.Node_CopyStmt:
		return copyCommand(n.CopyStmt)
	case *pg_query.Node_ExplainStmt:
		return explainCommand(n.ExplainStmt)
	case *pg_query.Node_DiscardStmt:
		return discardCommand(n.DiscardStmt.Target)
	case *pg_query.Node_ListenStmt:
		return subscriptionCommand("LISTEN", subscription{n.ListenStmt.Conditionname, true})
	case *pg_query.Node_UnlistenStmt:
		return subscriptionCommand("UNLISTEN", subscription{n.UnlistenStmt.Conditionname, false})
	case *pg_query.Node_NotifyStmt:
		return action("NOTIFY", func(s *Session) error { return s.notify(n.NotifyStmt.Conditionname, n.NotifyStmt.Payload) })
	case *pg_query.Node_LockStmt:
		return action("LOCK TABLE", func(s *Session) error {
			if !s.inBlock() {
				return needsBlock("LOCK TABLE")
			}
			return s.planner.LockTables(n.LockStmt)
		})
	case *pg_query.Node_ConstraintsSetStmt:
		return action("SET CONSTRAINTS", func(s *Session) error {
			s.warnOutsideBlock("SET CONSTRAINTS")
			return s.planner.SetConstraints(n.ConstraintsSetStmt)
		})
	}
	return utilityCommand(st)
}

// utilityCommand returns a statement that defines or maintains objects.
func utilityCommand(st parser.Statement) *command {
	return &command{inner: planner.InnerQuery(st.Node), repeatable: true, start: func(s *Session, p *portal) (err error) {
		var source *planner.Query
		if execute := st.Node.GetCreateTableAsStmt().GetQuery().GetExecuteStmt(); execute != nil {
			if source, err = s.resolveExecute(execute, p); err != nil {
				return err
			}
		}
		p.tag, err = s.planner.Utility(st, source, p.args, s.access(p))
		return err
	}}
}

func explainCommand(n *pg_query.ExplainStmt) *command {
	c := &command{repeatable: true}
	if planner.IsQuery(n.Query) {
		c.inner = planner.NewQuery(n.Query)
	} else if declare := n.Query.GetDeclareCursorStmt(); declare != nil {
		c.inner = planner.NewQuery(declare.Query)
	}
	c.describe = func(*Session) ([]plan.OutputColumn, error) { return planner.ExplainColumns(n) }
	c.start = func(s *Session, p *portal) (err error) {
		q := c.inner
		if execute := n.Query.GetExecuteStmt(); execute != nil {
			if q, err = s.resolveExecute(execute, p); err != nil {
				return err
			}
		}
		if p.result.Columns, err = c.describe(s); err != nil {
			return err
		}
		p.tag.Verb = "EXPLAIN"
		p.rows, err = s.planner.Explain(n, q, p.args, s.access(p))
		return err
	}
	return c
}

func discardCommand(target pg_query.DiscardMode) *command {
	switch target {
	case pg_query.DiscardMode_DISCARD_PLANS:
		return action("DISCARD PLANS", func(s *Session) error { s.planner.ForgetPlans(); return nil })
	case pg_query.DiscardMode_DISCARD_SEQUENCES:
		return action("DISCARD SEQUENCES", func(s *Session) error { s.planner.ForgetSequences(); return nil })
	case pg_query.DiscardMode_DISCARD_TEMP:
		return action("DISCARD TEMP", func(s *Session) error { return s.planner.DropTemporary() })
	}
	return action("DISCARD ALL", (*Session).discardAll)
}

// discardAll makes the session as it was when it began.
func (s *Session) discardAll() error {
	if err := s.alone("DISCARD ALL"); err != nil {
		return err
	}
	s.closeCursors()
	clear(s.statements)
	s.tx.outbox.subscriptions = append(s.tx.outbox.subscriptions, subscription{})
	s.locks.UnlockAll()
	s.planner.ForgetSequences()
	if err := s.reset("session_authorization", false); err != nil {
		return err
	}
	if err := s.resetAll(); err != nil {
		return err
	}
	return s.planner.DropTemporary()
}

func textColumns(names ...string) []plan.OutputColumn {
	columns := make([]plan.OutputColumn, len(names))
	for i, name := range names {
		columns[i].Field = types.Field{Name: name, Type: types.Text, Typmod: types.NoTypmod}
	}
	return columns
}
