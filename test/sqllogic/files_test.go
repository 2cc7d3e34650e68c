package sqllogic_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc/test/pgdoctest"
	"github.com/pgdoc/pgdoc/test/sqllogic"
)

func run(t *testing.T, records []sqllogic.Record, err error) []sqllogic.Failure {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	conn, err := pgconn.Connect(t.Context(), pgdoctest.URL(t))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(t.Context())
	return sqllogic.Run(t.Context(), conn, records)
}

// TestFiles runs each file of testdata/sql on a server of its own.
func TestFiles(t *testing.T) {
	paths, _ := filepath.Glob("../../testdata/sql/*.test")
	if len(paths) == 0 {
		t.Fatal("no files")
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".test"), func(t *testing.T) {
			t.Parallel()
			records, err := sqllogic.ReadFile(path)
			for _, failure := range run(t, records, err) {
				t.Errorf("%s:%s", filepath.Base(path), failure)
			}
		})
	}
}

// TestVerdicts shows that the runner passes what is right and fails what is wrong.
func TestVerdicts(t *testing.T) {
	for text, failures := range map[string]int{
		"query I rowsort\nVALUES (2), (1)\n----\n1\n2\n":                                           0,
		"query I nosort\nVALUES (2), (1)\n----\n1\n2\n":                                            1,
		"query I\nVALUES (1), (2)\n----\n2 values hashing to 6ddb4095eb719e2a9f0a3f95677d24e0\n":   0,
		"query I\nVALUES (1), (3)\n----\n2 values hashing to 6ddb4095eb719e2a9f0a3f95677d24e0\n":   1,
		"statement error 22012\nSELECT 1/0\n\nstatement error 42\nSELECT 1/0\n":                    1,
		"statement error\nSELECT 1\n\nstatement ok\nSELECT 1/0\n":                                  2,
		"skipif postgresql\nstatement ok\nnonsense\n\nonlyif mysql\nstatement ok\nmore nonsense\n": 0,
	} {
		records, err := sqllogic.Parse(text)
		if got := run(t, records, err); len(got) != failures {
			t.Errorf("%q: got %v, want %d failures", text, got, failures)
		}
	}
}
