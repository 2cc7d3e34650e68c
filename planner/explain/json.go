package explain

import (
	"bytes"
	"encoding/json"
	"math"
	"strings"

	"github.com/pgdoc/pgdoc/planner/optimize"
	"github.com/pgdoc/pgdoc/sql/jsonb"
)

// object is a JSON object that keeps its members in order.
type object []property

// MarshalJSON implements json.Marshaler.
func (o object) MarshalJSON() ([]byte, error) {
	text := []byte("{")
	for i, p := range o {
		if i > 0 {
			text = append(text, ',')
		}
		text = append(append(jsonb.AppendQuoted(text, p.name), ':'), encode(p.value, "")...)
	}
	return append(text, '}'), nil
}

// encode cannot fail on the values of properties, whose numbers are finite.
func encode(v any, indent string) []byte {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	_ = encoder.Encode(v)
	return text.Bytes()
}

func rounded(x float64, places int) float64 {
	return math.Round(x*math.Pow10(places)) / math.Pow10(places)
}

func (o Options) json(root *step, partitions []int) string {
	top := object{{"Plan", o.object(root)}, {"Partitions", append([]int{}, partitions...)}}
	if o.Summary {
		top = append(top, property{"Planning Time", rounded(milliseconds(o.PlanningTime, 1), 3)})
	}
	if o.Summary && o.Actual != nil {
		top = append(top, property{"Execution Time", rounded(milliseconds(o.ExecutionTime, 1), 3)})
	}
	return strings.TrimSpace(string(encode([]object{top}, "  ")))
}

func (o Options) object(s *step) object {
	members := append(object{{"Node Type", s.kind}}, s.identity...)
	add := func(name string, value any) { members = append(members, property{name, value}) }
	if s.label != "" {
		add("Subplan Name", s.label)
	}
	if e := s.node.Estimated(); o.Costs {
		add("Startup Cost", rounded(optimize.StartupCost(s.node), 2))
		add("Total Cost", rounded(e.Cost, 2))
		add("Plan Rows", math.Round(e.Rows))
	}
	if o.Actual != nil {
		a, _ := o.Actual(s.node)
		if o.Timing {
			add("Actual Startup Time", rounded(milliseconds(a.Startup, a.Loops), 3))
			add("Actual Total Time", rounded(milliseconds(a.Total, a.Loops), 3))
		}
		add("Actual Rows", math.Round(float64(a.Rows)/float64(max(a.Loops, 1))))
		add("Actual Loops", a.Loops)
	}
	members = append(members, s.details...)
	var children []object
	for _, child := range s.children {
		children = append(children, o.object(child))
	}
	if children != nil {
		add("Plans", children)
	}
	return members
}
