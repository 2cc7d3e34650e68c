package interleave_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgdoc/pgdoc/test/interleave"
	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

func parse(t *testing.T, text string) *interleave.Script {
	t.Helper()
	script, err := interleave.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return script
}

// TestScripts runs each script of testdata/txn at each of its levels.
func TestScripts(t *testing.T) {
	paths, _ := filepath.Glob("../../testdata/txn/*.txt")
	if len(paths) == 0 {
		t.Fatal("no scripts")
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		script := parse(t, string(text))
		for _, level := range script.Levels {
			t.Run(strings.TrimSuffix(filepath.Base(path), ".txt")+"/"+level, func(t *testing.T) {
				t.Parallel()
				if err := script.Run(t.Context(), pgdoctest.URL(t), level); err != nil {
					t.Error(err)
				}
			})
		}
	}
}

func TestWrongOutcomesFail(t *testing.T) {
	url := pgdoctest.URL(t)
	for _, text := range []string{
		"a: SELECT 1/0", "a: SELECT 1\n-> 2", "a: SELECT 1\n-> waits", "a: SELECT 1\n-> 1\nser -> 2",
		"a: SELECT 1/0\n-> error 40001", "a: SELECT 1/0\n-> error 22012 other words", "a: ...",
	} {
		if parse(t, text).Run(t.Context(), url, "ser") == nil {
			t.Errorf("%q passed", text)
		}
	}
}
