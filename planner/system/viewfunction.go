package system

import (
	"slices"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

// viewFunctions names the functions that PostgreSQL defines some views by, and that tools call directly.
var viewFunctions = map[string]string{
	"pg_cursors":             "pg_cursor",
	"pg_locks":               "pg_lock_status",
	"pg_prepared_statements": "pg_prepared_statement",
	"pg_settings":            "pg_show_all_settings",
	"pg_timezone_abbrevs":    "pg_timezone_abbrevs",
	"pg_timezone_names":      "pg_timezone_names",
}

func defineViewFunctions(r *function.Registry) {
	for _, t := range slices.Concat(activityViews(), timezoneViews()) {
		name := viewFunctions[t.name]
		if name == "" {
			continue
		}
		t.describe(0, counter(firstAssignedPart))
		r.Add(listing(name, nil, t.rel.RowType.Fields, func(r *Reader, _ arguments, add func(...any)) error {
			set := r.compute(&t, nil)
			for _, row := range set.rows {
				add(mapped(row, func(v types.Value) any { return v })...)
			}
			return set.err
		}))
	}
}
