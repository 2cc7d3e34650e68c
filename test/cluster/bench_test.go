package cluster

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

const accounts = 10_000

// BenchmarkCommit updates one row on each of one, two or three partitions in a transaction. The
// statements go in one round trip. Clients are spread over the nodes, and share the machine with them.
func BenchmarkCommit(b *testing.B) {
	c := newCluster(b, false)
	up(c.nodes...)
	for i := range tables {
		must(b, c.nodes[0].exec(fmt.Sprintf(`CREATE TABLE t%[1]d (id int PRIMARY KEY, n int) WITH (partition = %[2]d);
			INSERT INTO t%[1]d SELECT generate_series(0, %[3]d), 0`, i, i+1, accounts-1)))
	}
	c.nodes[0].await("SELECT count(DISTINCT leader) FROM pgdoc.partitions WHERE partition > 0", "3")
	for _, clients := range []int{1, 48} {
		for partitions := 1; partitions <= tables; partitions++ {
			b.Run(fmt.Sprintf("clients=%d/partitions=%d", clients, partitions), func(b *testing.B) {
				c.measure(b, clients, func(conn *pgx.Conn) (time.Duration, error) {
					var batch pgx.Batch
					for _, table := range slices.Sorted(slices.Values(rand.Perm(tables)[:partitions])) {
						batch.Queue(fmt.Sprintf("UPDATE t%d SET n = n + 1 WHERE id = $1", table), rand.IntN(accounts))
					}
					start := time.Now()
					err := conn.SendBatch(bg, &batch).Close()
					return time.Since(start), err
				})
			})
		}
	}
	// This times a COMMIT that one partition has prepared and another refuses.
	b.Run("abort", func(b *testing.B) {
		rival := c.nodes[1].session()
		c.measure(b, 1, func(conn *pgx.Conn) (time.Duration, error) {
			_, err := conn.Exec(bg, "BEGIN; SELECT n FROM t0 WHERE id = 0; UPDATE t1 SET n = 0 WHERE id = 0; UPDATE t2 SET n = 0 WHERE id = 0")
			if err == nil {
				_, err = rival.Exec(bg, "UPDATE t0 SET n = n + 1 WHERE id = 0")
			}
			start := time.Now()
			if _, refusal := conn.Exec(bg, "COMMIT"); err == nil && sqlstate(refusal) != "40001" {
				err = fmt.Errorf("the commit was not refused: %w", refusal)
			}
			return time.Since(start), err
		})
	})
}

func (c *cluster) measure(b *testing.B, clients int, transact func(*pgx.Conn) (time.Duration, error)) {
	conns := make([]*pgx.Conn, clients)
	for i := range conns {
		var err error
		conns[i], err = c.nodes[i%len(c.nodes)].connect(bg)
		must(b, err)
		defer conns[i].Close(bg)
	}
	latencies := make([]time.Duration, b.N)
	var started atomic.Int64
	var running sync.WaitGroup
	before := c.usage()
	b.ResetTimer()
	for _, conn := range conns {
		running.Go(func() {
			for i := started.Add(1) - 1; i < int64(b.N); i = started.Add(1) - 1 {
				var err error
				if latencies[i], err = transact(conn); err != nil {
					b.Error(err)
					return
				}
			}
		})
	}
	running.Wait()
	b.StopTimer()
	slices.Sort(latencies)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "txn/s")
	b.ReportMetric(latencies[b.N/2].Seconds()*1000, "p50-ms")
	b.ReportMetric(latencies[b.N*99/100].Seconds()*1000, "p99-ms")
	for unit, total := range c.usage() {
		b.ReportMetric((total-before[unit])/float64(b.N), unit)
	}
}

// usage returns running totals over all nodes, by the unit that they are reported in.
func (c *cluster) usage() map[string]float64 {
	totals := map[string]float64{}
	for unit, column := range map[string]string{"messages/txn": "messages", "syncs/txn": "log_syncs"} {
		total, err := c.nodes[0].value("SELECT sum(" + column + ") FROM pgdoc.nodes")
		must(c.t, err)
		totals[unit], _ = strconv.ParseFloat(total, 64)
	}
	for _, n := range c.nodes {
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", n.pid.Load()))
		if err != nil {
			continue
		}
		const user, system, microsecondsATick = 13, 14, 1e4
		for _, ticks := range strings.Fields(string(stat))[user : system+1] {
			count, _ := strconv.ParseFloat(ticks, 64)
			totals["cpu-µs/txn"] += count * microsecondsATick
		}
	}
	return totals
}
