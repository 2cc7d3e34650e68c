package stats

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pgdoc/pgdoc/planner/eval"
	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/types"
)

const (
	// maxSummaries bounds the expressions remembered for a table.
	maxSummaries = 64
	// trialRows is how many rows an arbitrary condition is tried on.
	trialRows = 200
)

// Table is the statistics of one table at one time. It is safe for concurrent use.
type Table struct {
	// Rows is the number of rows.
	Rows float64

	// shape tells whether the sample still matches the table's definition.
	shape shape
	// sample holds rows in random order, each laid out as the table's own frame.
	sample [][]types.Value

	// The statistics are fresh until changes reaches limit, or until expiry.
	changes    *atomic.Int64
	limit      int64
	expiry     time.Time
	superseded atomic.Bool

	mu        sync.Mutex
	summaries []summary
}

type summary struct {
	expr plan.Expr
	*Distribution
}

// Fresh reports whether plans made from t are still worth keeping.
func (t *Table) Fresh() bool {
	return !t.superseded.Load() && t.changes.Load() < t.limit && time.Now().Before(t.expiry)
}

// Distribution summarizes an immutable expression over the table's own frame. It
// returns nil if the table was empty or the expression fails on its rows.
func (t *Table) Distribution(env *types.Env, e plan.Expr) *Distribution {
	t.mu.Lock()
	known := t.summaries
	t.mu.Unlock()
	for _, s := range known {
		if plan.Equal(s.expr, e) {
			return s.Distribution
		}
	}
	var d *Distribution
	if values := evaluate(env, e, t.sample); len(values) > 0 {
		d = summarize(values, t.Rows)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	kept := t.summaries[max(0, len(t.summaries)+1-maxSummaries):]
	t.summaries = append(slices.Clip(kept), summary{e, d})
	return d
}

// Fraction estimates the share of rows that satisfy an immutable condition over
// the table's own frame; ok is false if the sample cannot tell.
func (t *Table) Fraction(env *types.Env, condition plan.Expr) (fraction float64, ok bool) {
	outcomes := evaluate(env, condition, t.sample[:min(len(t.sample), trialRows)])
	if len(outcomes) == 0 {
		return 0, false
	}
	matches := 0.0
	for _, outcome := range outcomes {
		if outcome.Bool() {
			matches++
		}
	}
	return max(matches, 0.25) / float64(len(outcomes)), true
}

// evaluate returns the value of e in each of rows, or nil if one fails. The rows
// are shared, so e must not contain a Let.
func evaluate(env *types.Env, e plan.Expr, rows [][]types.Value) []types.Value {
	f, state := new(eval.Compiler).Expr(e), &eval.State{Env: env}
	values := make([]types.Value, len(rows))
	size := 0
	for i, row := range rows {
		state.Frame = row
		v, err := f(state)
		if err != nil {
			return nil
		}
		values[i] = v
		if size += v.Size(); size > sampleBytes {
			return values[:i+1]
		}
	}
	return values
}
