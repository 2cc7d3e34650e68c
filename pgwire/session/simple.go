package session

import (
	"github.com/pgdoc/pgdoc/sql/parser"
)

// Query runs the statements of a Query message, up to the first that fails.
func (s *Session) Query(text string) error {
	s.enter(text)
	err := s.query(text)
	s.severalStatements = false
	return s.leave(err)
}

// conform returns the text of a message with its strings in the standard form.
func (s *Session) conform(text string) (string, error) {
	if !s.backslashEscapes {
		return text, nil
	}
	return parser.Conform(text)
}

func (s *Session) query(text string) error {
	delete(s.statements, "")
	text, err := s.conform(text)
	if err != nil {
		return err
	}
	if c := s.controls[text]; c != nil {
		return s.runSimple(c, true)
	}
	if q := s.planner.Recall(text); q != nil {
		s.recalled.query = q
		return s.runSimple(&s.recalled, true)
	}
	statements, err := parser.Parse(text)
	if err != nil {
		return err
	}
	switch len(statements) {
	case 0:
		return s.runSimple(emptyCommand(), true)
	case 1:
		c := convert(statements[0])
		if c.query != nil {
			s.planner.Remember(c.query)
		} else if statements[0].Node.GetTransactionStmt() != nil {
			cache(s.controls, text, c)
		}
		return s.runSimple(c, true)
	}
	s.severalStatements = true
	for i, statement := range statements {
		if err := s.runSimple(convert(statement), i == len(statements)-1); err != nil {
			return err
		}
	}
	return nil
}

// runSimple runs one statement of a Query message. The last commits an implicit
// transaction before it reports success.
func (s *Session) runSimple(c *command, last bool) error {
	s.startTimeout()
	p := s.newPortal("", c, s.text)
	if err := s.start(p, last); err != nil {
		return err
	}
	if p.result.Columns != nil {
		s.client.Describe(&p.result)
	}
	if _, err := s.drain(p, 0); err != nil {
		return err
	}
	tag := p.tag
	p.close()
	if last && !s.tx.explicit {
		if err := s.commit(); err != nil {
			return err
		}
	}
	s.complete(tag)
	return nil
}

// cache adds to a bounded map of statements, from which a random one may go.
func cache[V any](m map[string]V, text string, v V) {
	const maxEntries, maxText = 256, 16 << 10
	if len(text) > maxText {
		return
	}
	for old := range m {
		if len(m) < maxEntries {
			break
		}
		delete(m, old)
	}
	m[text] = v
}
