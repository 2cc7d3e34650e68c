package cluster

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgdoc/pgdoc"
	"github.com/pgdoc/pgdoc/test/history"
	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

func TestBackupAndProbes(t *testing.T) {
	t.Parallel()
	c := newCluster(t, false)
	first := c.nodes[0]
	first.opts.HTTP = loopback(freePorts(t))
	first.start()
	first.awaitPage("/readyz", "not ready: the server is starting")
	first.awaitPage("/livez", "live")
	c.nodes[1].start()
	c.nodes[2].start()
	for _, n := range c.nodes {
		n.await("SELECT 1", "1")
	}
	first.awaitPage("/readyz", "ready")
	first.awaitPage("/metrics", `pgdoc_raft_voters{partition="3"} 3`)

	// The backup counts as a transaction that read every list, so the history must explain it as one moment.
	l := startLoad(t, c.nodes...)
	l.progress()
	var backup bytes.Buffer
	record := l.history.Begin()
	eventually(t, "the backup", func() error {
		backup.Reset()
		_, err := first.session().PgConn().CopyTo(bg, &backup, pgdoc.BackupStatement)
		return err
	})
	dir := filepath.Join(c.dir, "restored")
	_, err := pgdoc.Restore(bg, dir, &backup)
	must(t, err)
	conn, err := pgx.Connect(bg, pgdoctest.Open(t, pgdoc.Options{Dir: dir}).URL())
	must(t, err)
	defer conn.Close(bg)
	for table := range tables {
		must(t, readTable(conn, table, record.Reads))
	}
	if l.history.End(record, history.Committed); len(record.Reads) != tables*rowsATable {
		t.Errorf("the backup has %v", record.Reads)
	}
	l.check(first)

	c.nodes[1].kill()
	c.nodes[2].kill()
	first.awaitPage("/readyz", "not ready")
	first.awaitPage("/metrics", `pgdoc_raft_has_leader{partition="0"} 0`)
}

// awaitPage waits until a page of the node's HTTP server has a line that starts in some way.
func (n *node) awaitPage(path, start string) {
	n.t.Helper()
	eventually(n.t, path, func() error {
		response, err := http.Get("http://" + n.opts.HTTP + path)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		page, err := io.ReadAll(response.Body)
		if err == nil && !strings.Contains("\n"+string(page), "\n"+start) {
			err = fmt.Errorf("no line %q in %.200q", start, page)
		}
		return err
	})
}
