package clients

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/pgdoc/pgdoc/test/clients/launch"
)

const bouncerConfig = `
[databases]
* = host=127.0.0.1 port=%s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %s
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users
pool_mode = transaction
default_pool_size = 3
`

// TestPgbouncer shares three connections among eight clients.
func TestPgbouncer(t *testing.T) {
	forEachServer(t, func(t *testing.T, db database) {
		bouncer, err := launch.Start("pgbouncer", func(s *launch.Server) (*exec.Cmd, error) {
			users := fmt.Sprintf("%q %q\n%q %q\n", "postgres", password, appRole, password)
			must(t, os.WriteFile(filepath.Join(s.Dir, "users"), []byte(users), 0o644))
			must(t, os.WriteFile(filepath.Join(s.Dir, "config"), fmt.Appendf(nil, bouncerConfig, db.server.Port, s.Port), 0o644))
			return s.Unprivileged("/usr/sbin/pgbouncer", "config")
		})
		must(t, err)
		defer bouncer.Stop()
		db.server = bouncer

		db.run(t, launch.Tool("pgbench"), "--initialize", "--quiet")
		for _, protocol := range []string{"simple", "extended"} {
			db.run(t, launch.Tool("pgbench"), "--no-vacuum", "--client=8", "--transactions=50", "--protocol="+protocol)
		}
		equal(t, "the books", db.query(t, `SELECT count(*),
			sum(delta) = (SELECT sum(abalance) FROM pgbench_accounts), sum(delta) = (SELECT sum(bbalance) FROM pgbench_branches)
			FROM pgbench_history`), "800|t|t")

		// pgbouncer carries a client's settings to whichever connection it gets next.
		const midnight = "SELECT timestamptz '2024-01-01 00:00Z'"
		equal(t, "a client's zone", db.psql(t, "-At", "-c", "SET TimeZone = 'Asia/Tokyo'", "-c", midnight), "2024-01-01 09:00:00+09\n")
		equal(t, "the next client's zone", db.query(t, midnight), "2024-01-01 00:00:00+00")
	})
}

func TestSysbench(t *testing.T) {
	forEachServer(t, func(t *testing.T, db database) {
		sysbench := func(args ...string) string {
			return db.run(t, "sysbench", append([]string{
				"oltp_read_write", "--db-driver=pgsql", "--pgsql-host=127.0.0.1", "--pgsql-port=" + db.server.Port,
				"--pgsql-user=" + db.role, "--pgsql-password=" + password, "--pgsql-db=" + db.name, "--tables=2", "--table-size=10000",
			}, args...)...)
		}
		sysbench("prepare")
		matches(t, "the report", sysbench("--threads=4", "--events=400", "--time=0", "run"), `transactions: +400 `)
		equal(t, "rows", db.query(t, "SELECT count(*), count(DISTINCT id) FROM sbtest1"), "10000|10000")
		sysbench("cleanup")
	})
}
