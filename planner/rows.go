package planner

import "github.com/pgdoc/pgdoc/sql/types"

// Rows is a stream of rows.
type Rows interface {
	// Next returns nil after the last row. A row is valid until the next call; its values for ever.
	Next() ([]types.Value, error)
	Close()
}

// Each calls visit with each of the rows that are left.
func Each(rows Rows, visit func([]types.Value) error) error {
	for {
		row, err := rows.Next()
		if err != nil || row == nil {
			return err
		}
		if err := visit(row); err != nil {
			return err
		}
	}
}

type listedRows [][]types.Value

// RowsOf returns the stream of some rows.
func RowsOf(rows [][]types.Value) Rows { return (*listedRows)(&rows) }

func (l *listedRows) Close() {}

func (l *listedRows) Next() (row []types.Value, _ error) {
	if len(*l) > 0 {
		row, *l = (*l)[0], (*l)[1:]
	}
	return row, nil
}
