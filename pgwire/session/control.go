package session

import (
	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// controlCommand converts a statement that begins or ends a transaction or a savepoint.
func controlCommand(n *pg_query.TransactionStmt) *command {
	name, gid, chain := n.SavepointName, n.Gid, n.Chain
	switch n.Kind {
	case pg_query.TransactionStmtKind_TRANS_STMT_BEGIN:
		return beginCommand("BEGIN", transactionModes(n.Options))
	case pg_query.TransactionStmtKind_TRANS_STMT_START:
		return beginCommand("START TRANSACTION", transactionModes(n.Options))
	case pg_query.TransactionStmtKind_TRANS_STMT_COMMIT:
		return endCommand("COMMIT", chain, (*Session).commit)
	case pg_query.TransactionStmtKind_TRANS_STMT_ROLLBACK:
		return endCommand("ROLLBACK", chain, func(s *Session) error { s.rollback(); return nil })
	case pg_query.TransactionStmtKind_TRANS_STMT_PREPARE:
		return endCommand("PREPARE TRANSACTION", false, func(s *Session) error { return s.prepareTransaction(gid) })
	case pg_query.TransactionStmtKind_TRANS_STMT_COMMIT_PREPARED:
		return settleCommand("COMMIT PREPARED", gid, true)
	case pg_query.TransactionStmtKind_TRANS_STMT_ROLLBACK_PREPARED:
		return settleCommand("ROLLBACK PREPARED", gid, false)
	case pg_query.TransactionStmtKind_TRANS_STMT_SAVEPOINT:
		return action("SAVEPOINT", func(s *Session) error {
			if !s.tx.explicit {
				return needsBlock("SAVEPOINT")
			}
			s.savepoint(name)
			return nil
		})
	case pg_query.TransactionStmtKind_TRANS_STMT_RELEASE:
		return savepointCommand("RELEASE", "RELEASE SAVEPOINT", name, func(s *Session, i int) {
			s.tx.readOnly, s.tx.savepoints = s.tx.savepoints[i].readOnly, s.tx.savepoints[:i]
		})
	}
	c := savepointCommand("ROLLBACK", "ROLLBACK TO SAVEPOINT", name, (*Session).rollbackTo)
	c.endsFailure = true
	return c
}

// transactionModes converts the modes of BEGIN and SET TRANSACTION, which the
// grammar names after their settings.
func transactionModes(options []*pg_query.Node) []Assignment {
	modes := make([]Assignment, len(options))
	for i, option := range options {
		def := option.GetDefElem()
		modes[i] = Assignment{Name: def.Defname, Value: parser.OptionText(def.Arg)}
	}
	return modes
}

func beginCommand(verb string, modes []Assignment) *command {
	return action(verb, func(s *Session) error {
		if s.tx.explicit {
			s.notice("WARNING", sqlerr.New(sqlerr.ActiveSQLTransaction, "there is already a transaction in progress"))
		}
		s.tx.explicit = true
		return s.setAll("", modes, false)
	})
}

// endCommand returns a statement that calls end, or rolls back a failed transaction.
func endCommand(verb string, chain bool, end func(*Session) error) *command {
	return &command{endsFailure: true, start: func(s *Session, p *portal) error {
		p.tag.Verb = verb
		if !s.tx.explicit {
			if chain {
				return needsBlock(verb + " AND CHAIN")
			}
			s.notice("WARNING", sqlerr.New(sqlerr.NoActiveSQLTransaction, "there is no transaction in progress"))
		}
		c := s.tx.characteristics
		if s.tx.failed || verb == "PREPARE TRANSACTION" && !s.inBlock() {
			p.tag.Verb = "ROLLBACK"
			s.rollback()
		} else if err := end(s); err != nil {
			return err
		}
		if chain {
			s.beginAs(c)
			s.tx.explicit = true
		}
		return nil
	}}
}

func savepointCommand(verb, what, name string, apply func(s *Session, i int)) *command {
	return action(verb, func(s *Session) error {
		if !s.tx.explicit {
			return needsBlock(what)
		}
		i, err := s.findSavepoint(name)
		if err == nil {
			apply(s, i)
		}
		return err
	})
}

func (s *Session) prepareTransaction(gid string) error {
	var refusal error
	if o := &s.tx.outbox; len(o.subscriptions)+len(o.notifications) > 0 {
		refusal = sqlerr.New(sqlerr.FeatureNotSupported, "cannot PREPARE a transaction that has executed LISTEN, UNLISTEN, or NOTIFY")
	}
	for _, p := range s.portals {
		if p.cursor != nil && p.cursor.hold && !p.held {
			refusal = sqlerr.New(sqlerr.FeatureNotSupported, "cannot PREPARE a transaction that has created a cursor WITH HOLD")
		}
	}
	return s.finish(func() error {
		if refusal != nil {
			return refusal
		}
		return s.planner.PrepareTransaction(gid)
	})
}

func settleCommand(verb, gid string, commit bool) *command {
	return action(verb, func(s *Session) error {
		if err := s.alone(verb); err != nil {
			return err
		}
		return s.planner.SettlePrepared(gid, commit)
	})
}
