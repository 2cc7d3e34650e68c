package clients

import (
	"path/filepath"
	"testing"

	"github.com/pgdoc/pgdoc/test/clients/launch"
)

// shopContents are queries whose answers a dump must preserve.
var shopContents = []string{
	"TABLE customers ORDER BY email", "TABLE orders ORDER BY id", "TABLE audit.events ORDER BY id", "TABLE customer_totals ORDER BY email",
	"SELECT last_value, is_called FROM invoice_numbers",
	"SELECT indexdef FROM pg_indexes WHERE schemaname IN ('public', 'audit') ORDER BY 1",
	"SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 'public'::regnamespace ORDER BY 1",
	`SELECT table_name, column_name, data_type, column_default, is_nullable, is_identity, generation_expression
		FROM information_schema.columns WHERE table_schema IN ('public', 'audit') ORDER BY 1, ordinal_position`,
	"SELECT obj_description('customers'::regclass, 'pg_class'), col_description('customers'::regclass, 3)",
	"SELECT relacl, relowner::regrole FROM pg_class WHERE relname = 'customer_totals'",
}

// restorations are the ways to carry one database into another.
var restorations = map[string]func(t *testing.T, from, to database){
	"plain":   script(),
	"inserts": script("--column-inserts"),
	"custom": func(t *testing.T, from, to database) {
		file := filepath.Join(t.TempDir(), "dump")
		from.run(t, launch.Tool("pg_dump"), "-Fc", "-f", file)
		to.run(t, launch.Tool("pg_restore"), "--exit-on-error", "--jobs=2", "-d", to.name, file)
		to.run(t, launch.Tool("pg_restore"), "--clean", "--if-exists", "--single-transaction", "-d", to.name, file)
	},
}

func script(options ...string) func(t *testing.T, from, to database) {
	return func(t *testing.T, from, to database) {
		file := filepath.Join(t.TempDir(), "dump.sql")
		from.run(t, launch.Tool("pg_dump"), append(options, "-f", file)...)
		to.psql(t, "-f", file)
	}
}

func TestDump(t *testing.T) {
	forEachServer(t, func(t *testing.T, from database) {
		from.psql(t, "-f", "testdata/shop.sql")
		for _, target := range servers {
			for format, restore := range restorations {
				t.Run(format+"_to_"+target.Name, func(t *testing.T) {
					to := newDatabase(t, target, "")
					if from.server == pgdoc && target == postgres {
						from.query(t, "ALTER DATABASE "+from.name+" SET show_placement = off")
						defer from.query(t, "ALTER DATABASE "+from.name+" RESET show_placement")
					}
					restore(t, from, to)
					for _, sql := range shopContents {
						equal(t, sql, to.query(t, sql), from.query(t, sql))
					}
					equal(t, "a new order", to.query(t, `
						WITH c AS (INSERT INTO customers (email) VALUES ('third@example.com') RETURNING id)
						INSERT INTO orders (customer, net) SELECT id, 10 FROM c RETURNING id, status, gross`), "4|new|12.000")
				})
			}
		}
	})
}

func TestDumpKeepsDocumentsAndPlacement(t *testing.T) {
	if pgdoc == nil {
		t.Skip("only pgdoc has them")
	}
	from := newDatabase(t, pgdoc, "")
	from.psql(t, "-c", `
		CREATE TABLE notes () USING document WITH (partition = 2);
		CREATE INDEX ON notes (author);
		CREATE TABLE readings (id int PRIMARY KEY, value float8) WITH (partition = 'hash');
		INSERT INTO notes (author, stars) VALUES ('first', 4), ('second', 5);
		INSERT INTO readings SELECT n, n / 3.0 FROM generate_series(1, 100) n`)
	for format, restore := range restorations {
		to := newDatabase(t, pgdoc, format)
		restore(t, from, to)
		for _, sql := range []string{
			"TABLE notes ORDER BY id", "TABLE readings ORDER BY id", `\d+ notes`, `\d+ readings`,
			"SELECT relname, reloptions FROM pg_class WHERE relname IN ('notes', 'readings') ORDER BY 1",
		} {
			equal(t, sql, to.query(t, sql), from.query(t, sql))
		}
		equal(t, "a field", to.query(t, "SELECT stars FROM notes WHERE author = 'second'"), "5")
		matches(t, "the placement", to.psql(t, "-c", `\d+ notes`), `partition=2`, `Access method: document`)
	}
}
