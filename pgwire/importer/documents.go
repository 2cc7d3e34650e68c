package importer

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgdoc/pgdoc/pgwire/importer/source"
	"github.com/pgdoc/pgdoc/sql/jsonb"
)

// Documents loads JSON, JSON Lines or CSV into a document table, which it creates
// if need be, and returns the number of documents. The table is "name" or
// "schema.name", spelt exactly.
func Documents(ctx context.Context, conn *pgconn.PgConn, file io.Reader, table string, options source.Options) (count int64, err error) {
	name := pgx.Identifier(strings.SplitN(table, ".", 2)).Sanitize()
	err = inTransaction(ctx, conn, func(s *session) error {
		declared, err := prepareTable(ctx, s, name)
		if err != nil {
			return err
		}
		var destination string
		var columns []pgconn.FieldDescription
		values := make([][]byte, 1)
		for document, err := range source.Documents(file, options) {
			if err != nil {
				return err
			}
			previous := columns
			if values[0] = document.JSON; len(declared) > 0 {
				if columns, values, err = distribute(document.JSON, declared, values[:1]); err != nil {
					return fmt.Errorf("line %d: %w", document.Line, err)
				}
			}
			if count++; count == 1 || !slices.Equal(columns, previous) {
				destination = name + " (doc"
				for _, column := range columns {
					destination += ", " + pgx.Identifier{column.Name}.Sanitize()
				}
				destination += ")"
			}
			if err := s.Insert(ctx, destination, document.Line, values); err != nil {
				return err
			}
		}
		return nil
	})
	return count, err
}

// prepareTable returns the columns that a table declares beside its document. A
// table that this import creates has none for fields to fill.
func prepareTable(ctx context.Context, s *session, name string) ([]pgconn.FieldDescription, error) {
	missing, err := s.Try(ctx, "SELECT FROM "+name+" LIMIT 0")
	if err != nil {
		return nil, err
	}
	if missing != "" {
		return nil, s.Exec(ctx, "CREATE TABLE "+name+" () USING document")
	}
	description, err := s.conn.Prepare(ctx, "", "SELECT * FROM "+name, nil)
	if err != nil {
		return nil, explain(err)
	}
	doc := slices.IndexFunc(description.Fields, func(f pgconn.FieldDescription) bool { return f.Name == "doc" && f.DataTypeOID == pgtype.JSONBOID })
	if doc < 0 {
		return nil, fmt.Errorf("%s is not a document table: it has no column doc of type jsonb", name)
	}
	declared := slices.Delete(description.Fields, doc, doc+1)
	if len(declared) == 1 && declared[0].Name == "id" && declared[0].DataTypeOID == pgtype.UUIDOID {
		return nil, nil // the generated key
	}
	return declared, nil
}

// distribute moves the fields that are named after columns out of a document. It
// returns those columns, and their values after the document in values[0].
func distribute(text []byte, declared []pgconn.FieldDescription, values [][]byte) (columns []pgconn.FieldDescription, _ [][]byte, err error) {
	document, err := jsonb.Parse(string(text))
	if err != nil {
		return nil, nil, err
	}
	for _, column := range declared {
		field := document.Field(column.Name)
		isJSON := column.DataTypeOID == pgtype.JSONBOID || column.DataTypeOID == pgtype.JSONOID
		switch {
		case field == jsonb.Missing:
			continue
		case field.Kind() == jsonb.KindNull:
			values = append(values, nil)
		case field.Kind() == jsonb.KindString && !isJSON:
			values = append(values, []byte(field.Str()))
		default:
			values = append(values, field.AppendJSON(nil))
		}
		columns = append(columns, column)
	}
	document, err = document.Without(func(key string) bool {
		return slices.ContainsFunc(columns, func(c pgconn.FieldDescription) bool { return c.Name == key })
	})
	if err != nil {
		return nil, nil, err
	}
	values[0] = document.AppendJSON(nil)
	return columns, values, nil
}
