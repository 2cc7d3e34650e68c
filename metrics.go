package pgdoc

import (
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pgdoc/pgdoc/cluster"
	"github.com/pgdoc/pgdoc/txn"
)

// Statement latency is the only metric that costs a statement anything. The others are read when they are scraped.
func newLatencyHistogram() prometheus.Histogram {
	return prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: "pgdoc_statement_duration_seconds", Help: "Time that statements took to succeed.",
		Buckets: prometheus.ExponentialBuckets(25e-6, 2, 22),
	})
}

func (m *monitor) observe(took time.Duration) { m.latency.Observe(took.Seconds()) }

// Describe implements prometheus.Collector. It names no metrics, since they depend on the state of the server.
func (*monitor) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (m *monitor) Collect(out chan<- prometheus.Metric) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	s := m.server
	if s == nil {
		return
	}
	reportSessions(out, s)
	reportTransactions(out, s.db)
	reportStores(out, s.db)
	var node cluster.NodeStatus
	if s.node != nil {
		node = s.node.OwnStatus()
		reportNode(out, node)
	}
	inDoubt := 0
	for _, r := range node.Replicas {
		inDoubt += r.InDoubt
	}
	report(out, "in_doubt_transactions", "Durable prepares that wait for a decision, on the partitions that this node leads.", inDoubt)
	if s.node == nil || node.Replicas[txn.HomePartition].Leading {
		report(out, "prepared_transactions", "Transactions that wait for COMMIT PREPARED or ROLLBACK PREPARED.", len(s.db.Prepared()))
	}
}

// report sends one value, with at most one label. As is the custom, the names of counters end in _total.
func report[N int | int64 | uint64](out chan<- prometheus.Metric, name, help string, value N, label ...string) {
	kind, labels := prometheus.GaugeValue, prometheus.Labels{}
	if strings.HasSuffix(name, "_total") {
		kind = prometheus.CounterValue
	}
	if len(label) == 2 {
		labels[label[0]] = label[1]
	}
	out <- prometheus.MustNewConstMetric(prometheus.NewDesc("pgdoc_"+name, help, nil, labels), kind, float64(value))
}

func reportSessions(out chan<- prometheus.Metric, s *Server) {
	states := map[string]int{"active": 0, "idle": 0, "idle in transaction": 0}
	for _, a := range s.sessions.Activity() {
		states[strings.TrimSuffix(a.State, " (aborted)")]++
	}
	for state, n := range states {
		report(out, "sessions", "Open sessions.", n, "state", labelOf(state))
	}
}

func labelOf(words string) string { return strings.ReplaceAll(words, " ", "_") }

func reportTransactions(out chan<- prometheus.Metric, db *txn.DB) {
	s := db.Stats()
	for path, n := range map[string]uint64{"read_only": s.ReadOnlyCommits, "fast": s.FastPathCommits, "two_phase": s.TwoPhaseCommits} {
		report(out, "commits_total", "Commits, by whether they wrote no partition, one or several.", n, "path", path)
	}
	aborts := map[string]uint64{"deadlock": s.DeadlockAborts, "lock_timeout": s.LockTimeouts}
	for cause, n := range s.Conflicts {
		aborts[labelOf(txn.Cause(cause).String())] = n
	}
	for cause, n := range aborts {
		report(out, "aborts_total", "Transactions refused, those that the server then retried included.", n, "cause", cause)
	}
	report(out, "rollbacks_total", "Transactions rolled back, for any reason.", s.Rollbacks)
	report(out, "retries_total", "Statements run again inside the server.", s.Retries)
	report(out, "refreshes_total", "Snapshots moved forward instead of failing.", s.Refreshes)
	report(out, "lock_waits_total", "Lock requests that had to wait.", s.LockWaits)
	report(out, "lock_waiters", "Transactions that are waiting for a lock.", db.Waiting())
	report(out, "write_spills_total", "Write buffers moved to disk.", s.Spills)
	report(out, "collected_versions_total", "Old versions reclaimed.", s.CollectedVersions)
}

func reportStores(out chan<- prometheus.Metric, db *txn.DB) {
	stores := db.Stores()
	for _, s := range stores {
		store := []string{"store", s.Name}
		report(out, "pebble_disk_bytes", "Size of a store's files.", s.DiskBytes, store...)
		report(out, "pebble_memtable_bytes", "Size of a store's memtables.", s.MemtableBytes, store...)
		report(out, "pebble_compaction_debt_bytes", "What compactions must rewrite to catch up.", s.CompactionDebt, store...)
		report(out, "pebble_read_amplification", "Files that a read may have to look in.", s.ReadAmplification, store...)
		report(out, "pebble_flushes_total", "Memtables written to disk.", s.Flushes, store...)
		report(out, "pebble_compactions_total", "Compactions.", s.Compactions, store...)
	}
	report(out, "pebble_cache_bytes", "Size of the block cache.", stores[0].CacheBytes)
	report(out, "pebble_cache_hits_total", "Blocks found in the cache.", stores[0].CacheHits)
	report(out, "pebble_cache_misses_total", "Blocks read from disk.", stores[0].CacheMisses)
}

func reportNode(out chan<- prometheus.Metric, node cluster.NodeStatus) {
	count := map[bool]int{true: 1}
	for i, r := range node.Replicas {
		if r.Applied == 0 {
			continue
		}
		partition := []string{"partition", strconv.Itoa(i)}
		report(out, "raft_has_leader", "Whether this replica knows of a leader.", count[r.Leader != 0], partition...)
		report(out, "raft_is_leader", "Whether this replica leads.", count[r.Leading], partition...)
		report(out, "raft_term", "The term, which rises with each election.", r.Term, partition...)
		report(out, "raft_commit_index", "The last entry known to be committed.", r.Commit, partition...)
		report(out, "raft_applied_index", "The last entry applied.", r.Applied, partition...)
		report(out, "raft_voters", "Replicas that vote.", len(r.Voters), partition...)
	}
	report(out, "raft_log_syncs_total", "Syncs of the node's Raft log.", node.Syncs)
	report(out, "cluster_messages_total", "Messages sent to other nodes.", node.Messages)
	report(out, "cluster_is_oracle", "Whether this node hands out timestamps.", count[node.Oracle])
}
