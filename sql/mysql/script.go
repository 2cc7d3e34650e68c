package mysql

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

const maxStatement = 256 << 20

// script cuts a dump into statements, as the mysql client does. It drops comments,
// and keeps what is inside those that a server would run, such as /*!50001 ... */.
type script struct {
	in        *bufio.Reader
	rest      []byte // of the current line
	line      int
	delimiter string
	// awaitsEnd is set between the comments that open and close a complete dump.
	awaitsEnd bool
}

type statement struct {
	text string
	line int
	// conditional is set if it starts inside a comment.
	conditional bool
}

func (s *script) readLine() error {
	s.rest = nil
	for {
		part, err := s.in.ReadSlice('\n')
		switch s.rest = append(s.rest, part...); {
		case len(s.rest) > maxStatement:
			return fmt.Errorf("line %d: the line is longer than %d MB", s.line+1, maxStatement>>20)
		case err == nil || errors.Is(err, io.EOF) && len(s.rest) > 0:
			s.line++
			return nil
		case !errors.Is(err, bufio.ErrBufferFull):
			return err
		}
	}
}

func (s *script) at(prefix string) bool {
	return len(s.rest) >= len(prefix) && string(s.rest[:len(prefix)]) == prefix
}

// cutter is the state of a script within one statement.
type cutter struct {
	*script
	statement
	out     []byte
	closing string // what ends the open quote or comment
	running bool   // inside a comment that is run
}

// next returns the next statement, or io.EOF.
func (s *script) next() (statement, error) {
	c := cutter{script: s}
	for {
		if len(s.rest) == 0 {
			if err := s.readLine(); errors.Is(err, io.EOF) {
				return statement{}, c.atEnd()
			} else if err != nil {
				return statement{}, err
			}
		}
		switch {
		case len(c.out) > maxStatement:
			return statement{}, fmt.Errorf("line %d: the statement is longer than %d MB", c.statement.line, maxStatement>>20)
		case c.closing != "":
			c.enclosed()
		case s.at(s.delimiter):
			if s.rest = s.rest[len(s.delimiter):]; len(c.out) > 0 {
				c.text = string(c.out)
				return c.statement, nil
			}
		case !c.comment():
			c.code()
		}
	}
}

func (c *cutter) atEnd() error {
	switch {
	case len(c.out) > 0:
		return fmt.Errorf("line %d: the dump ends inside this statement", c.statement.line)
	case c.awaitsEnd:
		return fmt.Errorf(`line %d: the dump was cut short: it lacks the closing "-- Dump completed"`, c.script.line)
	}
	return io.EOF
}

// enclosed passes through a quote or a comment, as far as the line goes.
func (c *cutter) enclosed() {
	if c.closing == "*/" {
		var closed bool
		if _, c.rest, closed = bytes.Cut(c.rest, []byte("*/")); closed {
			c.closing = ""
		}
		return
	}
	end, closed := closingQuote(c.rest, c.closing[0])
	if c.out, c.rest = append(c.out, c.rest[:end]...), c.rest[end:]; closed {
		c.closing = ""
	}
}

// closingQuote returns the offset just past the next unescaped quote.
func closingQuote[T string | []byte](s T, quote byte) (end int, found bool) {
	for i := 0; i < len(s); i++ {
		if s[i] == quote {
			return i + 1, true
		}
		if s[i] == '\\' && quote != '`' {
			i++
		}
	}
	return len(s), false
}

// comment consumes the start or the end of a comment, if one is next.
func (c *cutter) comment() bool {
	switch {
	case c.at("#"), c.at("--") && (len(c.rest) == 2 || c.rest[2] <= ' '):
		c.awaitsEnd = (c.awaitsEnd || c.at("-- MySQL dump") || c.at("-- MariaDB dump")) && !c.at("-- Dump completed")
		c.rest = []byte("\n")
		return true
	case c.at("/*!"), c.at("/*T![auto_rand]"):
		_, c.rest, _ = bytes.Cut(c.rest, []byte("!"))
		c.rest = bytes.TrimLeft(bytes.TrimPrefix(c.rest, []byte("[auto_rand]")), "0123456789")
		c.running = true
	case c.at("/*"):
		c.rest, c.closing = c.rest[2:], "*/"
	case c.running && c.at("*/"):
		c.rest, c.running = c.rest[2:], false
	default:
		return false
	}
	if len(c.out) > 0 {
		c.out = append(c.out, ' ')
	}
	return true
}

// code consumes one byte of a statement, or a DELIMITER command.
func (c *cutter) code() {
	const command = "delimiter "
	b := c.rest[0]
	if len(c.out) == 0 {
		if b <= ' ' {
			c.rest = c.rest[1:]
			return
		}
		if strings.EqualFold(string(c.rest[:min(len(command), len(c.rest))]), command) {
			if words := strings.Fields(string(c.rest)); len(words) > 1 {
				c.delimiter, c.rest = words[1], nil
				return
			}
		}
		c.statement.line, c.conditional = c.script.line, c.running
	}
	if isQuote(b) {
		c.closing = string(b)
	}
	c.out, c.rest = append(c.out, b), c.rest[1:]
}

func isQuote(b byte) bool { return b == '\'' || b == '"' || b == '`' }
