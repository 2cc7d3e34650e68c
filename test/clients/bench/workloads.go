package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc/test/clients/launch"
)

const (
	readCommitted = "read committed"
	serializable  = "serializable"
)

type workload struct {
	name string
	data *dataset
	run  func(*launch.Server) (result, error)
}

var workloads = []workload{
	{"point-read", bank, pgbench{builtin: "select-only", isolation: readCommitted, protocol: "prepared"}.run},
	{"point-read-simple", bank, pgbench{builtin: "select-only", isolation: readCommitted, protocol: "simple"}.run},
	{"tpcb", bank, pgbench{builtin: "tpcb-like", isolation: readCommitted, protocol: "prepared"}.run},
	{"tpcb-serializable", bank, pgbench{builtin: "tpcb-like", isolation: serializable, protocol: "prepared"}.run},
	{"transfer-local", ledgers, transferTo("near").run},
	{"transfer-cross", ledgers, transferTo("far").run},
	{"hot-row", ledgers, pgbench{script: "UPDATE source SET balance = balance + 1 WHERE id = 1;", isolation: readCommitted, protocol: "prepared"}.run},
	{"doc-load", shop, loadDocuments},
	{"doc-get", shop, onOrders("SELECT doc FROM orders WHERE id = :order;").run},
	{"doc-contains", shop, onOrders("SELECT id FROM orders WHERE doc @> jsonb_build_object('buyer', :order::int / 10);").run},
	{"doc-scan", shop, pgbench{
		script:    "SELECT doc->>'state', count(*), sum((doc->>'amount')::numeric) FROM orders GROUP BY 1;",
		isolation: serializable, protocol: "prepared", alone: true,
	}.run},
	{"doc-update", shop, onOrders("UPDATE orders SET doc = jsonb_set(doc, '{amount}', to_jsonb(:n::int)) WHERE id = :order;").run},
	{"doc-insert", shop, onOrders(
		"INSERT INTO visits (doc) VALUES (jsonb_build_object('order', :order::int, 'from', md5(:n::int::text), 'flags', '[1, 2]'::jsonb));").run},
	{"oltp-read-only", oltp, sysbench("oltp_read_only").run},
	{"oltp-read-write", oltp, sysbench("oltp_read_write").run},
}

func transferTo(table string) pgbench {
	return pgbench{isolation: serializable, protocol: "prepared", script: `
\set payer random(1, 100000 * :size)
\set payee random(1, 100000 * :size)
BEGIN;
UPDATE source SET balance = balance - 5 WHERE id = :payer;
UPDATE ` + table + ` SET balance = balance + 5 WHERE id = :payee;
COMMIT;`}
}

func onOrders(statement string) pgbench {
	return pgbench{isolation: serializable, protocol: "prepared", script: `
\set order random(1, 200000 * :size)
\set n random(1, 1000000)
` + statement}
}

// dataset is tables that several workloads share.
type dataset struct{ create func(*launch.Server) error }

func (d *dataset) load(s *launch.Server) error {
	if err := d.create(s); err != nil {
		return err
	}
	return s.Admin("VACUUM ANALYZE")
}

var bank = &dataset{func(s *launch.Server) error {
	_, err := output(s, readCommitted, launch.Tool("pgbench"), "--initialize", "--quiet", fmt.Sprint("--scale=", 10**scale))
	return err
}}

var oltp = &dataset{func(s *launch.Server) error {
	_, err := sysbench("oltp_read_write").command(s, "prepare")
	return err
}}

var ledgers = &dataset{func(s *launch.Server) (err error) {
	for table, partition := range map[string]int{"source": 1, "near": 1, "far": 2} {
		placement := ""
		if s.Name == "pgdoc" {
			placement = fmt.Sprintf("WITH (partition = %d)", partition)
		}
		err = errors.Join(err, s.Admin(fmt.Sprintf(`CREATE TABLE %[1]s (id int PRIMARY KEY, balance int) %[2]s;
			INSERT INTO %[1]s SELECT generate_series(1, %[3]d), 0`, table, placement, 100_000**scale)))
	}
	return err
}}

var shop = &dataset{func(s *launch.Server) error {
	if err := s.Admin(documentTable("visits")); err != nil {
		return err
	}
	_, err := copyOrders(s, "orders")
	return err
}}

func documentTable(name string) string {
	return fmt.Sprintf("CREATE TABLE %[1]s (id bigserial PRIMARY KEY, doc jsonb NOT NULL); CREATE INDEX ON %[1]s USING gin (doc jsonb_path_ops)", name)
}

func orderCount() int { return 200_000 * *scale }

// orderLines is the input of COPY: documents of some 220 bytes, ten a buyer.
var orderLines = sync.OnceValue(func() (text []byte) {
	rng := rand.New(rand.NewPCG(1, 1))
	for id := 1; id <= orderCount(); id++ {
		text = fmt.Appendf(text, "%d\t"+`{"buyer": %d, "state": "state %d", "amount": %.2f, "to": {"town": "town %d", "code": "%05d"}, "lines": [`,
			id, rng.IntN(orderCount()/10), rng.IntN(4), 1000*rng.Float64(), rng.IntN(500), rng.IntN(100_000))
		for _, end := range []string{", ", ", ", "]}\n"} {
			text = fmt.Appendf(text, `{"product": "p-%d", "units": %d}%s`, rng.IntN(5000), 1+rng.IntN(5), end)
		}
	}
	return text
})

// copyOrders makes a table with its index, and returns how long COPY took to fill it.
func copyOrders(s *launch.Server, table string) (time.Duration, error) {
	if err := s.Admin(documentTable(table)); err != nil {
		return 0, err
	}
	ctx, lines := context.Background(), orderLines()
	conn, err := pgconn.Connect(ctx, s.URL("postgres", "postgres"))
	if err != nil {
		return 0, err
	}
	defer conn.Close(ctx)
	start := time.Now()
	_, err = conn.CopyFrom(ctx, bytes.NewReader(lines), "COPY "+table+" FROM STDIN")
	return time.Since(start), err
}

func loadDocuments(s *launch.Server) (result, error) {
	took, err := copyOrders(s, "loaded")
	return result{rate: float64(orderCount()) / took.Seconds(), p99: took}, errors.Join(err, s.Admin("DROP TABLE loaded"))
}
