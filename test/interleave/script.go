package interleave

import (
	"fmt"
	"regexp"
	"strings"
)

// levelNames maps the levels of a script to PostgreSQL's names.
var levelNames = map[string]string{"rc": "read committed", "rr": "repeatable read", "ser": "serializable"}

// Script is a parsed script.
type Script struct {
	// Levels are those to run it at.
	Levels []string
	steps  []step
}

type step struct {
	line      int
	conn, sql string
	// outcomes is keyed by level, or by "" for the others.
	outcomes map[string]string
}

var (
	stepLine    = regexp.MustCompile(`^(\w+): (.+)$`)
	outcomeLine = regexp.MustCompile(`^((?:(?:rc|rr|ser) )*)-> (.+)$`)
	levelsLine  = regexp.MustCompile(`^levels((?: (?:rc|rr|ser))+)$`)
)

// Parse reads a script.
func Parse(text string) (*Script, error) {
	s := &Script{Levels: []string{"rc", "rr", "ser"}}
	for i, line := range strings.Split(text, "\n") {
		last := len(s.steps) - 1
		if m := stepLine.FindStringSubmatch(line); m != nil {
			s.steps = append(s.steps, step{line: i + 1, conn: m[1], sql: m[2], outcomes: map[string]string{}})
		} else if m := outcomeLine.FindStringSubmatch(line); m != nil && last >= 0 {
			for level := range strings.SplitSeq(strings.TrimSpace(m[1]), " ") {
				s.steps[last].outcomes[level] = m[2]
			}
		} else if m := levelsLine.FindStringSubmatch(line); m != nil {
			s.Levels = strings.Fields(m[1])
		} else if strings.HasPrefix(line, " ") && last >= 0 {
			s.steps[last].sql += "\n" + line
		} else if line != "" && line[0] != '#' {
			return nil, fmt.Errorf("line %d is neither a step nor an outcome: %s", i+1, line)
		}
	}
	return s, nil
}
