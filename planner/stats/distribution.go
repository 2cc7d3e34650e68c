package stats

import (
	"slices"
	"sort"

	"github.com/pgdoc/pgdoc/sql/types"
)

// Distribution describes the values of one expression. Shares are of all rows.
type Distribution struct {
	// Distinct is the number of different non-null values, at least one.
	Distinct float64
	// Nulls is the share of NULL, and Commonest that of the most frequent other value.
	Nulls, Commonest float64

	// sorted holds the non-null values of the sample, each standing for weight.
	sorted []types.Value
	weight float64
	// rare is the share of a value that the sample has at most once.
	rare float64
}

// summarize takes over values, which are a sample of so many rows.
func summarize(values []types.Value, rows float64) *Distribution {
	n := float64(len(values))
	d := &Distribution{weight: 1 / n, sorted: slices.DeleteFunc(values, types.Value.IsNull)}
	slices.SortFunc(d.sorted, types.Compare)
	present := float64(len(d.sorted))
	d.Nulls = 1 - present/n

	var seen, seenOnce float64
	for start, end := 0, 0; start < len(d.sorted); start = end {
		for end < len(d.sorted) && types.Compare(d.sorted[start], d.sorted[end]) == 0 {
			end++
		}
		seen++
		if end-start == 1 {
			seenOnce++
		}
		d.Commonest = max(d.Commonest, float64(end-start)/n)
	}
	d.Distinct = 1
	if seen > 0 {
		// Haas and Stokes's estimator: values seen once speak for those not seen.
		d.Distinct = max(1, present*seen/(present-seenOnce+seenOnce*n/max(rows, n)))
	}
	d.rare = min((1-d.Nulls)/d.Distinct, d.weight)
	return d
}

// Average is the share of a typical non-null value.
func (d *Distribution) Average() float64 { return (1 - d.Nulls) / d.Distinct }

// Equal is the share of one value.
func (d *Distribution) Equal(v types.Value) float64 {
	// A few occurrences in the sample may be chance.
	const significant = 3
	count := d.rank(v, true) - d.rank(v, false)
	switch {
	case count >= significant:
		return float64(count) * d.weight
	case count > 0:
		return min(d.Average(), significant*d.weight)
	}
	return d.rare
}

// Bound limits a range. A NULL Value is no limit.
type Bound struct {
	Value     types.Value
	Inclusive bool
}

// Between is the share of the values within two bounds.
func (d *Distribution) Between(lower, upper Bound) float64 {
	start, end := 0, len(d.sorted)
	if !lower.Value.IsNull() {
		start = d.rank(lower.Value, !lower.Inclusive)
	}
	if !upper.Value.IsNull() {
		end = d.rank(upper.Value, upper.Inclusive)
	}
	return max(float64(end-start), 0.5) * d.weight
}

// rank counts the sampled values below v, or with past those up to and including it.
func (d *Distribution) rank(v types.Value, past bool) int {
	return sort.Search(len(d.sorted), func(i int) bool {
		order := types.Compare(d.sorted[i], v)
		return order > 0 || order == 0 && !past
	})
}
