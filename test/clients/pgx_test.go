package clients

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"
)

func connect(t *testing.T, db database) *pgx.Conn {
	conn, err := pgx.Connect(testContext(t), db.url())
	must(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

func execute(t *testing.T, conn *pgx.Conn, sql string, args ...any) {
	t.Helper()
	_, err := conn.Exec(testContext(t), sql, args...)
	must(t, err)
}

func sqlState(err error) string {
	if e, ok := errors.AsType[interface {
		error
		SQLState() string
	}](err); ok {
		return e.SQLState()
	}
	return ""
}

// retryable reports whether a transaction lost a conflict, and should run again.
func retryable(err error) bool { return sqlState(err) == "40001" || sqlState(err) == "40P01" }

func TestPgxTypes(t *testing.T) {
	moment := time.Date(2024, 2, 29, 13, 14, 15, 123456000, time.UTC)
	samples := map[string]any{
		"boolean": true, "smallint": int16(-7), "integer": int32(1 << 30), "bigint": int64(-1 << 62), "oid": uint32(4e9),
		"real": float32(1.5), "double precision": 0.1, "numeric(20,4)": "1234567890.0625",
		"text": "naïve 'text'", "varchar(9)": "short", "char(3)": "abc", "bytea": []byte{0, 1, 255},
		"uuid": "0190a1b2-c3d4-7e5f-8a6b-7c8d9e0f1a2b", "inet": netip.MustParsePrefix("192.0.2.1/24"),
		"date": moment.Truncate(24 * time.Hour), "timestamp": moment, "timestamptz": moment.Local(),
		"time":     pgtype.Time{Microseconds: 3723e6, Valid: true},
		"interval": pgtype.Interval{Months: 14, Days: -3, Microseconds: 1500, Valid: true},
		"varbit":   pgtype.Bits{Bytes: []byte{0xA0}, Len: 3, Valid: true},
		"json":     `{"a": [1, null]}`, "jsonb": `{"a": {"b": true}}`,
		"integer[]": []int32{1, 2, 3}, "text[]": []string{"a,b", `"`, ""},
	}
	modes := []pgx.QueryExecMode{pgx.QueryExecModeCacheStatement, pgx.QueryExecModeDescribeExec, pgx.QueryExecModeExec, pgx.QueryExecModeSimpleProtocol}
	forEachServer(t, func(t *testing.T, db database) {
		conn := connect(t, db)
		for typ, want := range samples {
			execute(t, conn, "DROP TABLE IF EXISTS sample; CREATE TABLE sample (v "+typ+")")
			for _, mode := range modes {
				got := reflect.New(reflect.TypeOf(want))
				err := conn.QueryRow(t.Context(), "INSERT INTO sample VALUES ($1) RETURNING v -- "+typ, mode, want).Scan(got.Interface())
				if at, ok := got.Interface().(*time.Time); ok {
					*at = at.In(want.(time.Time).Location())
				}
				equal(t, fmt.Sprint(typ, " by ", mode), []any{got.Elem().Interface(), err}, []any{want, nil})
			}
		}
	})
}

func TestPgxDocuments(t *testing.T) {
	type product struct {
		Name string   `json:"name"`
		Tags []string `json:"tags"`
	}
	forEachServer(t, func(t *testing.T, db database) {
		ctx, conn := testContext(t), connect(t, db)
		execute(t, conn, `CREATE TYPE stock AS ENUM ('in', 'out');
			CREATE TABLE products (id int PRIMARY KEY, doc jsonb NOT NULL, stock stock NOT NULL DEFAULT 'in');
			CREATE INDEX ON products USING gin (doc)`)
		stock, err := conn.LoadType(ctx, "stock")
		must(t, err)
		conn.TypeMap().RegisterType(stock)

		copied, err := conn.CopyFrom(ctx, pgx.Identifier{"products"}, []string{"id", "doc", "stock"}, pgx.CopyFromSlice(1000, func(i int) ([]any, error) {
			return []any{i, product{fmt.Sprint("item ", i), []string{fmt.Sprint("tag", i%500)}}, "out"}, nil
		}))
		must(t, err)
		equal(t, "rows copied", copied, 1000)

		var batch pgx.Batch
		var found []product
		batch.Queue("UPDATE products SET doc = jsonb_set(doc, $1, $2) WHERE id = $3", []string{"name"}, `"renamed"`, 7)
		batch.Queue("SELECT doc FROM products WHERE doc @> $1 ORDER BY id", map[string]any{"tags": []string{"tag7"}}).Query(func(rows pgx.Rows) (err error) {
			found, err = pgx.CollectRows(rows, pgx.RowTo[product])
			return err
		})
		must(t, conn.SendBatch(ctx, &batch).Close())
		equal(t, "documents", found, []product{{"renamed", []string{"tag7"}}, {"item 507", []string{"tag7"}}})

		// A batch is one transaction.
		batch = pgx.Batch{}
		batch.Queue("DELETE FROM products WHERE id = ANY($1)", []int32{1, 2})
		batch.Queue("INSERT INTO products VALUES ($1, '{}')", 3)
		failure, _ := errors.AsType[*pgconn.PgError](conn.SendBatch(ctx, &batch).Close())
		if failure == nil || failure.Code != "23505" || failure.ConstraintName != "products_pkey" || failure.TableName != "products" {
			t.Errorf("a repeated key gives %#v", failure)
		}
		equal(t, "rows left", db.query(t, "SELECT count(*) FROM products"), "1000")
	})
}

func TestPgxRetries(t *testing.T) {
	forEachServer(t, func(t *testing.T, db database) {
		ctx := testContext(t)
		db.psql(t, "-c", "CREATE TABLE tickets (number int, buyer int)")
		pool, err := pgxpool.New(ctx, db.url())
		must(t, err)
		defer pool.Close()
		buy := func(buyer int) error {
			return pgx.BeginTxFunc(ctx, pool, pgx.TxOptions{IsoLevel: pgx.Serializable}, func(tx pgx.Tx) error {
				var sold int
				if err := tx.QueryRow(ctx, "SELECT count(*) FROM tickets").Scan(&sold); err != nil {
					return err
				}
				_, err := tx.Exec(ctx, "INSERT INTO tickets VALUES ($1, $2)", sold+1, buyer)
				return err
			})
		}
		var buyers sync.WaitGroup
		for buyer := range 40 {
			buyers.Go(func() {
				err := buy(buyer)
				for retryable(err) {
					err = buy(buyer)
				}
				equal(t, "a purchase", err, nil)
			})
		}
		buyers.Wait()
		equal(t, "tickets", db.query(t, "SELECT count(DISTINCT number), max(number) FROM tickets"), "40|40")
	})
}

func TestPgxSessions(t *testing.T) {
	forEachServer(t, func(t *testing.T, db database) {
		ctx, listener, conn := testContext(t), connect(t, db), connect(t, db)
		execute(t, listener, "LISTEN orders")
		execute(t, conn, "SELECT pg_notify($1, $2)", "orders", "placed")
		notification, err := listener.WaitForNotification(ctx)
		must(t, err)
		equal(t, "notification", *notification, pgconn.Notification{PID: conn.PgConn().PID(), Channel: "orders", Payload: "placed"})

		ended := make(chan error)
		go func() {
			_, err := conn.Exec(ctx, "SELECT pg_sleep(60)")
			ended <- err
		}()
		for sleeping := false; !sleeping; {
			must(t, listener.QueryRow(ctx, "SELECT state = 'active' AND query LIKE '%pg_sleep%' FROM pg_stat_activity WHERE pid = $1", notification.PID).Scan(&sleeping))
		}
		must(t, conn.PgConn().CancelRequest(ctx))
		equal(t, "a cancelled query", sqlState(<-ended), "57014")
		must(t, conn.Ping(ctx))
	})
}
