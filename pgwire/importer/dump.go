package importer

import (
	"context"
	"io"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc/pgwire/importer/source"
	"github.com/pgdoc/pgdoc/sql/mysql"
)

// MySQL loads a dump of MySQL, MariaDB or TiDB.
func MySQL(ctx context.Context, conn *pgconn.PgConn, file io.Reader, options mysql.Options) (report mysql.Report, err error) {
	dump, _, err := source.Open(file)
	if err != nil {
		return report, err
	}
	err = inTransaction(ctx, conn, func(s *session) (err error) {
		report, err = mysql.Load(ctx, dump, s, options)
		return err
	})
	return report, err
}
