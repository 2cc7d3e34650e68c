package pgdoctest

import (
	"testing"

	"github.com/pgdoc/pgdoc"
)

// URL starts an empty server in memory, which lasts until the test ends, and
// returns its connection string.
func URL(t testing.TB) string {
	t.Helper()
	return Open(t, pgdoc.Options{}).URL()
}

// Open is pgdoc.Open for a server that lasts until the test ends.
func Open(t testing.TB, opts pgdoc.Options) *pgdoc.Server {
	t.Helper()
	server, err := pgdoc.Open(opts)
	if err != nil {
		t.Fatalf("starting pgdoc: %v", err)
	}
	t.Cleanup(func() {
		if err := server.Close(); err != nil {
			t.Errorf("stopping pgdoc: %v", err)
		}
	})
	return server
}
