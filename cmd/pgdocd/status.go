package main

import (
	"context"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/spf13/cobra"
)

var statusQueries = []string{
	"SELECT node, address, state, oracle::text, replicas, leads FROM pgdoc.nodes ORDER BY node",
	`SELECT partition, tables, pg_size_pretty(size_bytes) AS size, leader, array_to_string(replicas, ',') AS replicas, lag, in_doubt
	FROM pgdoc.partitions ORDER BY partition`,
}

func statusCommand() *cobra.Command {
	var url string
	cmd := &cobra.Command{
		Use:     "status",
		Short:   "Show a server's partitions, and its cluster's nodes, leaders and lag",
		Example: "  pgdocd status --url postgres://postgres@127.0.0.1:5433/postgres",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return status(cmd.Context(), url, cmd.OutOrStdout()) },
	}
	urlFlag(cmd, &url)
	return cmd
}

func status(ctx context.Context, url string, out io.Writer) error {
	conn, err := pgconn.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, query := range statusQueries {
		result := conn.ExecParams(ctx, query, nil, nil, nil, nil).Read()
		if result.Err != nil {
			return result.Err
		}
		for i, row := range result.Rows {
			cells, names := make([]string, len(row)), make([]string, len(row))
			for j, cell := range row {
				if cells[j], names[j] = string(cell), result.FieldDescriptions[j].Name; cell == nil {
					cells[j] = "-"
				}
			}
			if i == 0 {
				fmt.Fprintln(table, "\n"+strings.ToUpper(strings.Join(names, "\t")))
			}
			fmt.Fprintln(table, strings.Join(cells, "\t"))
		}
	}
	return table.Flush()
}
