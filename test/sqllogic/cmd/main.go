// Command cmd runs sqllogictest files, each on a new in-memory pgdoc server or,
// with --url, in a new database of a running server.
package main

import (
	"context"
	"crypto/rand"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc"
	"github.com/pgdoc/pgdoc/test/sqllogic"
)

func main() {
	url := flag.String("url", "", "server to test, such as postgres://postgres@127.0.0.1:5432 (default: pgdoc in memory)")
	show := flag.Int("show", 10, "failures to print for each file")
	flag.Parse()
	if flag.NArg() == 0 {
		fmt.Fprintln(os.Stderr, "usage: go run ./test/sqllogic/cmd [flags] FILE...")
		flag.PrintDefaults()
		os.Exit(2)
	}
	status := 0
	for _, path := range flag.Args() {
		if err := runFile(context.Background(), *url, path, *show); err != nil {
			fmt.Printf("FAIL %s: %v\n", path, err)
			status = 1
		}
	}
	os.Exit(status)
}

func runFile(ctx context.Context, url, path string, show int) error {
	records, err := sqllogic.ReadFile(path)
	if err != nil {
		return err
	}
	var failures []sqllogic.Failure
	err = withDatabase(ctx, url, func(conn *pgconn.PgConn) { failures = sqllogic.Run(ctx, conn, records) })
	for _, f := range failures[:max(0, min(show, len(failures)))] {
		fmt.Printf("%s:%s\n", path, f)
	}
	if len(failures) > 0 {
		return errors.Join(fmt.Errorf("%d of %d records", len(failures), len(records)), err)
	}
	if err == nil {
		fmt.Printf("ok   %s: %d records\n", path, len(records))
	}
	return err
}

// withDatabase calls use with a connection to an empty database, which is gone afterwards.
func withDatabase(ctx context.Context, url string, use func(*pgconn.PgConn)) (err error) {
	connect := func(config *pgconn.Config) error {
		conn, err := pgconn.ConnectConfig(ctx, config)
		if err != nil {
			return err
		}
		use(conn)
		return conn.Close(ctx)
	}
	embedded := url == ""
	if embedded {
		server, openErr := pgdoc.Open(pgdoc.Options{})
		if openErr != nil {
			return openErr
		}
		defer func() { err = errors.Join(err, server.Close()) }()
		url = server.URL()
	}
	config, err := pgconn.ParseConfig(url)
	if err != nil {
		return err
	}
	if embedded {
		return connect(config)
	}
	admin, err := pgconn.ConnectConfig(ctx, config.Copy())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, admin.Close(ctx)) }()
	config.Database = "sqllogic_" + strings.ToLower(rand.Text())
	if err := admin.Exec(ctx, "CREATE DATABASE "+config.Database).Close(); err != nil {
		return err
	}
	return errors.Join(connect(config), admin.Exec(ctx, "DROP DATABASE "+config.Database+" WITH (FORCE)").Close())
}
