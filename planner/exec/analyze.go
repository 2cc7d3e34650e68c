package exec

import (
	"time"

	"github.com/pgdoc/pgdoc/planner/plan"
)

// Actual is what a node did, summed over all its runs.
type Actual struct {
	Rows, Loops int64
	// Startup is the time up to the first row of each run, and is part of Total.
	Startup, Total time.Duration
}

// Actual returns what a node has done, in a program compiled to Analyze.
func (p *Program) Actual(n plan.Node) (Actual, bool) {
	if a := p.actuals[n]; a != nil {
		return *a, true
	}
	return Actual{}, false
}

// measured counts and times the rows of an operator.
type measured struct {
	input    operator
	actual   *Actual
	starting bool
}

func (c *compiler) measure(n plan.Node, op operator) operator {
	if c.program.actuals[n] == nil {
		c.program.actuals[n] = &Actual{}
	}
	return &measured{input: op, actual: c.program.actuals[n]}
}

func (m *measured) open() error {
	m.actual.Loops++
	m.starting = true
	defer m.record(time.Now())
	return m.input.open()
}

func (m *measured) next() (bool, error) {
	start := time.Now()
	ok, err := m.input.next()
	m.record(start)
	if m.starting = false; ok {
		m.actual.Rows++
	}
	return ok, err
}

func (m *measured) record(start time.Time) {
	elapsed := time.Since(start)
	if m.actual.Total += elapsed; m.starting {
		m.actual.Startup += elapsed
	}
}
