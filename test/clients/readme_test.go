package clients

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/pgdoc/pgdoc/test/clients/launch"
)

// TestReadme types the README's example into psql, and expects the output shown there.
func TestReadme(t *testing.T) {
	if pgdoc == nil {
		t.Skip("only pgdoc has document tables")
	}
	readme, err := os.ReadFile("../../README.md")
	must(t, err)
	blocks := regexp.MustCompile("(?s)```sql\n(.*?)```\n\n```\n(.*?)```").FindStringSubmatch(string(readme))
	psql := newDatabase(t, pgdoc, "").command(t, launch.Tool("psql"), "-X", "-q", "-v", "ON_ERROR_STOP=1")
	psql.Stdin = strings.NewReader(blocks[1])
	out, err := psql.CombinedOutput()
	must(t, err)
	equal(t, "the output", strings.Fields(string(out)), strings.Fields(blocks[2]+"(1 row)"))
}
