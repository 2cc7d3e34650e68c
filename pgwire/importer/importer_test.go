package importer_test

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc/pgwire/importer"
	"github.com/pgdoc/pgdoc/pgwire/importer/source"
	"github.com/pgdoc/pgdoc/sql/mysql"
	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

type database struct {
	*testing.T
	conn *pgconn.PgConn
}

func open(t *testing.T) database {
	conn, err := pgconn.Connect(t.Context(), pgdoctest.URL(t))
	if err != nil {
		t.Fatal(err)
	}
	return database{t, conn}
}

// expect runs SQL and compares its rows, or its SQLSTATE.
func (db database) expect(sql, want string) {
	db.Helper()
	results, err := db.conn.Exec(db.Context(), sql).ReadAll()
	var rows []string
	for _, result := range results {
		for _, row := range result.Rows {
			rows = append(rows, string(bytes.Join(row, []byte("|"))))
		}
	}
	if got := strings.Join(rows, "\n"); err == nil && got != want || err != nil && !strings.HasSuffix(err.Error(), "SQLSTATE "+want+")") {
		db.Errorf("%s\n got %s, %v\nwant %s", sql, got, err, want)
	}
}

func (db database) load(table, file string) error {
	_, err := importer.Documents(db.Context(), db.conn, strings.NewReader(file), table, source.Options{})
	return err
}

func TestDocuments(t *testing.T) {
	db := open(t)
	for _, file := range []string{"{\"id\": 1,\n\t\"s\": \"a\\\\b\\n\", \"n\": 12345678901234567890.10}", "id;s\n2;007\n"} {
		if err := db.load("public.My things", file); err != nil {
			t.Fatal(err)
		}
	}
	db.expect(`SELECT doc FROM "My things" ORDER BY id`, `{"n": 12345678901234567890.10, "s": "a\\b\n", "id": 1}`+"\n"+`{"s": "007", "id": 2}`)
}

func TestDeclaredColumns(t *testing.T) {
	db := open(t)
	db.expect("CREATE TABLE t (id int PRIMARY KEY, name text DEFAULT 'none') USING document", "")
	if err := db.load("t", `{"id": 1, "name": "Ada", "age": 36} {"id": 2} {"id": 3, "name": null}`); err != nil {
		t.Fatal(err)
	}
	db.expect("SELECT * FROM t", "1|Ada|{\"age\": 36}\n2|none|{}\n3||{}")
	if err := db.load("t", "{\"id\": 4}\n\n{\"id\": 2}\n{\"id\": 5}"); err == nil || !strings.HasPrefix(err.Error(), "line 3: duplicate key") {
		t.Errorf("got %v", err)
	}
	db.expect("SELECT count(*) FROM t", "3")
}

func TestLateFaultLoadsNothing(t *testing.T) {
	db := open(t)
	batches := strings.Repeat(`{"text": "`+strings.Repeat("x", 1000)+"\"}\n", 3000)
	for _, last := range []string{`{"a": }`, `{"a": "\u0000"}`} {
		if err := db.load("t", batches+last); err == nil || !strings.HasPrefix(err.Error(), "line 3001") {
			t.Errorf("%s: got %v", last, err)
		}
		db.expect("TABLE t", "42P01")
	}
}

func TestMariaDBDumps(t *testing.T) {
	for _, name := range []string{"shop.sql", "shop-portable.sql.gz"} {
		t.Run(name, func(t *testing.T) {
			db := open(t)
			dump, err := os.ReadFile("testdata/" + name)
			if err != nil {
				t.Fatal(err)
			}
			report, err := importer.MySQL(t.Context(), db.conn, bytes.NewReader(dump), mysql.Options{})
			if err != nil || report.Tables != 3 || report.Rows != 6 {
				t.Fatalf("got %+v, %v", report, err)
			}
			for _, want := range []string{"view buyers", "trigger stamp", "sequence tickets", "FULLTEXT", "ON UPDATE", "zero dates", "kinds.label"} {
				if !strings.Contains(strings.Join(report.Omitted, "\n"), want) {
					t.Errorf("%q does not mention %s", report.Omitted, want)
				}
			}
			db.expect("SELECT name, active, tier, profile->'n', address, born, seen, bio FROM customers WHERE email = 'ada@example.com'",
				"Adé|t|it's paid|12345678901234567890.50|2001:db8::1|1815-12-10|2024-02-29 12:00:00.125+00|one; two\n\ttab \\ 'q' \"d\" /* c */ -- e 😀")
			db.expect("SELECT big, \"least\", padded, wide, d, flag, mask, raw, span, moment, options FROM kinds WHERE hidden = 5",
				"18446744073709551615|-9223372036854775808|42|-12345678901234567890123456789012345.000000000000000000000000000001|"+
					`-1.25e+300|t|1000100111|\x00ff275c0a0d1a22c3|-838:59:58.25|1000-01-01 00:00:00.000001|x,y`)
			db.expect("INSERT INTO customers (email) VALUES ('cy@example.com') RETURNING id, active, tier, token IS NULL", "8|t|free|f")
			db.expect(`INSERT INTO "a order" (customer, quantity) VALUES (8, 2) RETURNING id, total`, "102|-3.00")
			db.expect("INSERT INTO customers (email) VALUES ('cy@example.com')", "23505")
			db.expect(`INSERT INTO "a order" (customer) VALUES (99)`, "23503")
			db.expect(`INSERT INTO "a order" (customer, key) VALUES (1, 'z')`, "23514")
			db.expect(`DELETE FROM customers WHERE id > 1; SELECT id FROM "a order"`, "100")
			db.expect("SELECT indexname FROM pg_indexes WHERE tablename = 'customers' ORDER BY 1", "customers_bio\ncustomers_email\ncustomers_name\ncustomers_pkey")
		})
	}
}

func TestOrphansAreListed(t *testing.T) {
	db := open(t)
	const dump = "CREATE TABLE a (n int PRIMARY KEY); CREATE TABLE b (n int, CONSTRAINT up FOREIGN KEY (n) REFERENCES a (n)); INSERT INTO b VALUES (1);"
	report, err := importer.MySQL(t.Context(), db.conn, strings.NewReader(dump), mysql.Options{})
	if err != nil || !strings.Contains(strings.Join(report.Omitted, "\n"), "foreign key up of b: insert or update") {
		t.Errorf("got %+v, %v", report, err)
	}
	db.expect("TABLE b", "1")
}
