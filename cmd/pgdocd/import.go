package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/pgdoc/pgdoc/pgwire/importer"
	"github.com/pgdoc/pgdoc/pgwire/importer/source"
	"github.com/pgdoc/pgdoc/sql/mysql"
)

type importFlags struct {
	url, table         string
	delimiter, decimal string
	types              []string
	source             source.Options
}

func importCommand() *cobra.Command {
	var f importFlags
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Load JSON, JSON Lines, CSV or a MySQL dump into a running server",
		Long: `Load a file into a running server, in one transaction. The file may be gzipped; - is standard input.

JSON, JSON Lines and CSV go into a document table, which is created if it is missing.
A dump of MySQL, MariaDB or TiDB brings its own tables.`,
		Example: `  pgdocd import people.jsonl.gz --table people
  pgdocd import prices.csv --table prices --decimal , --text sku
  pgdocd import --from mysql shop.sql --url postgres://postgres@127.0.0.1:5432/shop`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(args[0]); err != nil {
				return err
			}
			return f.run(cmd.Context(), args[0], cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	flags := cmd.Flags()
	urlFlag(cmd, &f.url)
	flags.StringVar(&f.table, "table", "", "the document table, as name or schema.name")
	flags.StringVar(&f.source.Format, "from", "", "json, jsonl, csv or mysql (default: by the file's name and content)")
	flags.StringVar(&f.source.Encoding, "encoding", "", "the file's encoding (default: UTF-8, UTF-16 or Windows-1252, detected)")
	flags.StringVar(&f.delimiter, "delimiter", "", "CSV: the character between cells, or tab (default: detected)")
	flags.IntVar(&f.source.HeaderLine, "header-line", 0, "CSV: the line of the column names (default: detected)")
	flags.StringVar(&f.decimal, "decimal", "", "CSV: the decimal mark, . or , (default: detected)")
	flags.StringArrayVar(&f.source.Text, "text", nil, "CSV: a `column` to keep as strings; may be repeated")
	flags.StringArrayVar(&f.types, "type", nil, "MySQL: `table.column=type`, in place of the usual type; may be repeated")
	return cmd
}

func (f *importFlags) check(path string) error {
	switch f.source.Format {
	case "":
		f.source.Format = source.FormatOf(path)
	case "jsonl":
		f.source.Format = "json"
	case "json", "csv", "mysql":
	default:
		return fmt.Errorf("--from must be json, jsonl, csv or mysql, not %q", f.source.Format)
	}
	if f.delimiter == "tab" || f.delimiter == `\t` {
		f.delimiter = "\t"
	}
	switch dump := f.source.Format == "mysql"; {
	case dump && f.table != "":
		return errors.New("a dump names its own tables; leave out --table")
	case !dump && f.table == "":
		return errors.New("--table must name the table to load")
	case len(f.delimiter) > 1:
		return errors.New("--delimiter must be one ASCII character, or tab")
	case f.decimal != "" && f.decimal != "." && f.decimal != ",":
		return errors.New("--decimal must be . or ,")
	}
	f.source.Delimiter, f.source.Decimal = (f.delimiter + "\x00")[0], (f.decimal + "\x00")[0]
	return nil
}

func (f *importFlags) run(ctx context.Context, path string, stdout, stderr io.Writer) (err error) {
	file := os.Stdin
	if path != "-" {
		if file, err = os.Open(path); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, file.Close()) }()
	}
	conn, err := pgconn.Connect(ctx, f.url)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }() // the outcome is settled by then

	progress := &importer.Progress{File: file, Terminal: io.Discard}
	if info, err := file.Stat(); err == nil && isatty.IsTerminal(os.Stderr.Fd()) {
		progress.Size, progress.Terminal = info.Size(), stderr
	}
	f.source.Note = func(note string) {
		progress.Clear()
		_, _ = fmt.Fprintf(stderr, "%s: %s\n", path, note)
	}
	summary, err := f.load(ctx, conn, progress)
	if progress.Clear(); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	_, err = fmt.Fprintln(stdout, summary)
	return err
}

func (f *importFlags) load(ctx context.Context, conn *pgconn.PgConn, file io.Reader) (summary string, err error) {
	if f.source.Format != "mysql" {
		count, err := importer.Documents(ctx, conn, file, f.table, f.source)
		return fmt.Sprintf("imported %d documents into %s", count, f.table), err
	}
	options := mysql.Options{Types: map[string]string{}}
	for _, choice := range f.types {
		column, typeName, ok := strings.Cut(strings.ToLower(choice), "=")
		if !ok {
			return "", fmt.Errorf("--type must be table.column=type, not %q", choice)
		}
		options.Types[column] = typeName
	}
	report, err := importer.MySQL(ctx, conn, file, options)
	summary = fmt.Sprintf("imported %d rows into %d tables", report.Rows, report.Tables)
	if len(report.Omitted) > 0 {
		summary += "\nnot carried over:\n  " + strings.Join(report.Omitted, "\n  ")
	}
	return summary, err
}
