package clients

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/pgdoc/pgdoc/test/clients/launch"
)

func TestPsqlDescribes(t *testing.T) {
	commands := map[string][]string{
		`\l`:          {`postgres\|postgres\|UTF8`, `testpsqldescribes_\w+\|app\|UTF8`},
		`\dn`:         {`audit\|app`, `public\|`},
		`\du`:         {`app\|\|`, `postgres\|Superuser`},
		`\dt`:         {`public\|customers\|table\|app\npublic\|orders\|table\|app`},
		`\dt+ cust*`:  {`customers\|table\|app\|permanent\|.*\|People who have ordered`},
		`\dt audit.*`: {`audit\|events\|table`},
		`\di`:         {`customers_lower_email\|index\|app\|customers`, `orders_pkey\|index\|app\|orders`},
		`\dv`:         {`customer_totals\|view`},
		`\ds`:         {`invoice_numbers\|sequence`, `orders_id_seq\|sequence`},
		`\dT+`:        {`order_status\|.*new\npaid\nshipped`},
		`\df`:         {`uuid_generate_v4\|uuid\|\|func`},
		`\df lower`:   {`pg_catalog\|lower\|text\|text\|func`},
		`\dx`:         {`pgcrypto\|`, `uuid-ossp\|`},
		`\dp`:         {`customer_totals\|view\|app=arwdDxt/app\n=r/app`},
		`\d+ customers`: {
			`email\|character varying\(120\)\|\|not null`, `joined\|timestamp\(3\) with time zone\|\|not null\|now\(\)`,
			`'\{\}'::jsonb\|.*Whatever they told us`, `"customers_pkey" PRIMARY KEY, btree \(id\)`,
			`"customers_lower_email" UNIQUE, btree \(lower\(email::text\)\)`, `"customers_profile" gin \(profile\)`,
			`Referenced by:\s+TABLE "orders" CONSTRAINT "orders_customer_fkey"`,
		},
		`\d orders`: {
			`generated always as identity`, `generated always as \(net \* 1.2\) stored`, `'new'::order_status`, `tags\|text\[\]`,
			`"orders_open" btree \(customer, due DESC\) WHERE status <> 'shipped'::order_status`,
			`"orders_net_check" CHECK \(net >= 0::numeric\)`,
			`FOREIGN KEY \(customer\) REFERENCES customers\(id\) ON DELETE CASCADE`,
		},
		`\d+ customer_totals`: {`total\|numeric`, `View definition:\s+SELECT c.email`},
		`\d invoice_numbers`:  {`bigint\|1000\|1\|9223372036854775807\|10\|no\|1`},
		`\d orders_open`:      {`btree, for table "public.orders", predicate`},
	}
	forEachServer(t, func(t *testing.T, db database) {
		db.psql(t, "-f", "testdata/shop.sql")
		for command, patterns := range commands {
			// Only the aligned format shows all that follows a table.
			out := db.psql(t, "-A", "-c", command) + db.psql(t, "-c", command)
			matches(t, command, out, patterns...)
		}
	})
}

func TestPsqlCopies(t *testing.T) {
	forEachServer(t, func(t *testing.T, db database) {
		db.psql(t, "-f", "testdata/shop.sql", "-c", "CREATE TABLE copied (LIKE audit.events)")
		want := db.query(t, "TABLE audit.events ORDER BY id")
		for _, options := range []string{"(FORMAT text)", "(FORMAT csv, HEADER)", "(FORMAT binary)"} {
			file := "'" + filepath.Join(t.TempDir(), "events") + "' "
			db.psql(t, "-c", "TRUNCATE copied", "-c", `\copy audit.events TO `+file+options, "-c", `\copy copied FROM `+file+options)
			equal(t, options, db.query(t, "TABLE copied ORDER BY id"), want)
		}
	})
}

func TestPsqlCompletes(t *testing.T) {
	completions := map[string]string{
		"SELECT * FROM ord":                           "orders",
		"SELECT * FROM audit.eve":                     "events",
		`\d invoice_n`:                                "invoice_numbers",
		"UPDATE orders SET warr":                      "warranty",
		"DROP INDEX orders_o":                         "orders_open",
		"DROP TYPE order_s":                           "order_status",
		"DROP SCHEMA aud":                             "audit",
		"ALTER ROLE postg":                            "postgres",
		`\c testpsqlcom`:                              "testpsqlcompletes_",
		"SHOW search_p":                               "search_path",
		"SET timezone TO Europe/Zuri":                 "(?i)Europe/Zurich",
		"ALTER TABLE orders DROP CONSTRAINT orders_n": "orders_net_check",
	}
	forEachServer(t, func(t *testing.T, db database) {
		db.psql(t, "-f", "testdata/shop.sql")
		for typed, want := range completions {
			matches(t, typed, complete(t, db, typed), want)
		}
	})
}

// complete types some text and a tab at psql's prompt, and returns all that the terminal shows.
func complete(t *testing.T, db database, typed string) string {
	cmd := db.command(t, launch.Tool("psql"), "-X", "-q", "-v", "HISTFILE="+os.DevNull, "-v", "PROMPT1=ready> ")
	cmd.Env = append(cmd.Env, "TERM=xterm")
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 24, Cols: 200})
	must(t, err)
	var screen strings.Builder
	readUntil := func(text string) {
		for buffer := make([]byte, 4096); !strings.Contains(screen.String(), text); {
			n, err := terminal.Read(buffer)
			if err != nil {
				t.Fatalf("waiting for %q: %v\n%s", text, err, &screen)
			}
			screen.Write(buffer[:n])
		}
	}
	readUntil("ready> ")
	_, err = terminal.WriteString(typed + "\t#")
	must(t, err)
	readUntil("#")
	const eraseLine = "\x15"
	_, err = terminal.WriteString(eraseLine + "\\q\n")
	must(t, err)
	must(t, cmd.Wait())
	must(t, terminal.Close())
	return strings.ReplaceAll(screen.String(), "\a", "")
}
