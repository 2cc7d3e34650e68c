package explain

import (
	"time"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Options says what to show.
type Options struct {
	JSON, Verbose, Costs, Timing, Summary bool

	Env *types.Env
	// Params are shown in place of the parameters that they give values for.
	Params []types.Value
	// Partitions is how many the store has.
	Partitions int

	// Actual is set if the plan has been run.
	Actual                      func(plan.Node) (Actual, bool)
	PlanningTime, ExecutionTime time.Duration
}

// Actual is what a node did, summed over all its runs.
type Actual struct {
	Rows, Loops    int64
	Startup, Total time.Duration
}

// step is one entry of the description.
type step struct {
	// kind is the node type, and title the heading that the text format gives it.
	kind, title string
	// label names a step that is not an input of its parent, but a CTE or a subquery.
	label string
	// node supplies the estimate and the measurements.
	node plan.Node
	// identity is what the title says, for JSON.
	identity, details []property
	children          []*step
}

// property has a string, a []string, a []int or a number as its value.
type property struct {
	name  string
	value any
}

// Render describes a plan: a line for each row of the result, or one JSON text.
func Render(q *plan.Query, opts Options) []string {
	d := newDescriber(q, opts)
	root := d.rows(q.Rows)
	if opts.JSON {
		return []string{opts.json(root, d.touched())}
	}
	return opts.text(root, d.touched())
}

func milliseconds(d time.Duration, loops int64) float64 {
	return float64(d) / float64(time.Millisecond) / float64(max(loops, 1))
}
