package explain

import (
	"fmt"
	"strings"

	"github.com/pgdoc/pgdoc/planner/optimize"
)

func (o Options) text(root *step, partitions []int) []string {
	lines := o.appendStep(nil, root, "", "")
	if len(partitions) > 0 {
		lines = append(lines, property{"Partitions", partitions}.String())
	}
	if o.Summary {
		lines = append(lines, fmt.Sprintf("Planning Time: %.3f ms", milliseconds(o.PlanningTime, 1)))
	}
	if o.Summary && o.Actual != nil {
		lines = append(lines, fmt.Sprintf("Execution Time: %.3f ms", milliseconds(o.ExecutionTime, 1)))
	}
	return lines
}

func (o Options) appendStep(lines []string, s *step, indent, arrow string) []string {
	if s.label != "" {
		lines, indent = append(lines, indent+s.label), indent+"  "
	}
	lines = append(lines, indent+arrow+s.title+o.figures(s))
	indent += strings.Repeat(" ", len(arrow)+2)
	for _, p := range s.details {
		lines = append(lines, indent+p.String())
	}
	for _, child := range s.children {
		lines = o.appendStep(lines, child, indent, "->  ")
	}
	return lines
}

func (o Options) figures(s *step) (text string) {
	if e := s.node.Estimated(); o.Costs {
		text = fmt.Sprintf("  (cost=%.2f..%.2f rows=%.0f)", optimize.StartupCost(s.node), e.Cost, e.Rows)
	}
	if o.Actual == nil {
		return text
	}
	a, _ := o.Actual(s.node)
	if a.Loops == 0 {
		return text + " (never executed)"
	}
	if text += " (actual "; o.Timing {
		text += fmt.Sprintf("time=%.3f..%.3f ", milliseconds(a.Startup, a.Loops), milliseconds(a.Total, a.Loops))
	}
	return text + fmt.Sprintf("rows=%.0f loops=%d)", float64(a.Rows)/float64(a.Loops), a.Loops)
}

func (p property) String() string {
	switch v := p.value.(type) {
	case []string:
		return p.name + ": " + strings.Join(v, ", ")
	case []int:
		return p.name + ": " + strings.ReplaceAll(strings.Trim(fmt.Sprint(v), "[]"), " ", ", ")
	}
	return fmt.Sprint(p.name, ": ", p.value)
}
