package clients

import (
	"database/sql"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/lib/pq"
)

func openPq(t *testing.T, db database) *sql.DB {
	pool, err := sql.Open("postgres", db.url())
	must(t, err)
	t.Cleanup(func() { _ = pool.Close() })
	return pool
}

func TestPqTypes(t *testing.T) {
	type row struct {
		flag       bool
		count      int64
		ratio      float64
		price, doc string
		blob       []byte
		at         time.Time
		tags       pq.StringArray
		note       sql.NullString
	}
	want := row{true, 1 << 40, 0.25, "19.90", `{"a": 1}`, []byte{0, 255}, time.Date(2024, 2, 29, 1, 2, 3, 4000, time.UTC), []string{"a b", "c"}, sql.NullString{}}
	forEachServer(t, func(t *testing.T, db database) {
		pool := openPq(t, db)
		_, err := pool.Exec("CREATE TABLE sample (flag bool, count bigint, ratio float8, price numeric(6, 2), doc jsonb, blob bytea, at timestamptz, tags text[], note varchar(8))")
		must(t, err)
		_, err = pool.Exec("INSERT INTO sample VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
			want.flag, want.count, want.ratio, want.price, want.doc, want.blob, want.at, want.tags, want.note)
		must(t, err)

		rows, err := pool.Query("SELECT * FROM sample WHERE doc ->> $1 = $2", "a", "1")
		must(t, err)
		columns, err := rows.ColumnTypes()
		must(t, err)
		precision, scale, _ := columns[3].DecimalSize()
		length, _ := columns[8].Length()
		equal(t, "modifiers", fmt.Sprint(columns[3].DatabaseTypeName(), precision, scale, length), "NUMERIC6 2 8")
		var got row
		for rows.Next() {
			must(t, rows.Scan(&got.flag, &got.count, &got.ratio, &got.price, &got.doc, &got.blob, &got.at, &got.tags, &got.note))
		}
		must(t, rows.Err())
		got.at = got.at.UTC()
		equal(t, "the row", got, want)
	})
}

func TestPqTransfers(t *testing.T) {
	forEachServer(t, func(t *testing.T, db database) {
		ctx, pool := testContext(t), openPq(t, db)
		db.psql(t, "-c", "CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL)")
		tx, err := pool.Begin()
		must(t, err)
		load, err := tx.Prepare("COPY accounts (id, balance) FROM STDIN")
		must(t, err)
		for id := range 9 {
			_, err = load.Exec(id, 100)
			must(t, err)
		}
		must(t, load.Close())
		must(t, tx.Commit())

		payIntoFirst := func(from int) error {
			tx, err := pool.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelSerializable})
			if err != nil {
				return err
			}
			defer func() { _ = tx.Rollback() }()
			var balance int
			if err := tx.QueryRow("SELECT balance FROM accounts WHERE id = 0").Scan(&balance); err != nil {
				return err
			}
			if _, err := tx.Exec("UPDATE accounts SET balance = CASE id WHEN 0 THEN $1 ELSE balance - 10 END WHERE id IN (0, $2)", balance+10, from); err != nil {
				return err
			}
			return tx.Commit()
		}
		var payers sync.WaitGroup
		for from := 1; from < 9; from++ {
			payers.Go(func() {
				err := payIntoFirst(from)
				for retryable(err) {
					err = payIntoFirst(from)
				}
				equal(t, "a transfer", err, nil)
			})
		}
		payers.Wait()
		equal(t, "balances", db.query(t, "SELECT sum(balance), max(balance) FROM accounts"), "900|180")
	})
}
