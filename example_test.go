package pgdoc_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/jackc/pgx/v5"

	"github.com/pgdoc/pgdoc"
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// A server in memory, with a table of documents whose fields read as columns.
func ExampleOpen() {
	server, err := pgdoc.Open(pgdoc.Options{})
	check(err)
	defer server.Close()

	ctx := context.Background()
	conn, err := pgx.Connect(ctx, server.URL())
	check(err)
	defer conn.Close(ctx)

	_, err = conn.Exec(ctx, "CREATE TABLE people () USING document")
	check(err)
	_, err = conn.Exec(ctx, "INSERT INTO people (doc) VALUES ($1)", map[string]any{
		"name": "Ada", "address": map[string]any{"city": "London"},
	})
	check(err)

	var name string
	check(conn.QueryRow(ctx, "SELECT name::text FROM people WHERE address.city = $1", "London").Scan(&name))
	fmt.Println(name)
	// Output: Ada
}

// With a folder, the data outlives the server.
func ExampleOpen_onDisk() {
	dir, err := os.MkdirTemp("", "pgdoc")
	check(err)
	defer os.RemoveAll(dir)

	for range 2 {
		server, err := pgdoc.Open(pgdoc.Options{Dir: dir})
		check(err)
		ctx := context.Background()
		conn, err := pgx.Connect(ctx, server.URL())
		check(err)

		_, err = conn.Exec(ctx, "CREATE TABLE IF NOT EXISTS starts (at timestamptz); INSERT INTO starts VALUES (now())")
		check(err)
		var starts int
		check(conn.QueryRow(ctx, "SELECT count(*) FROM starts").Scan(&starts))
		fmt.Println(starts)

		check(conn.Close(ctx))
		check(server.Close())
	}
	// Output:
	// 1
	// 2
}
