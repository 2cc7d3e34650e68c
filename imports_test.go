package pgdoc_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// layers lists the top-level folders from the highest. A package may import only
// from its own layer and those after it. Tests may import anything.
var layers = []string{"test", "cmd", ".", "cluster", "pgwire", "planner", "sql", "txn", "coordinator", "storage"}

// parseTreeFree lists the packages below the binder, which see only the project's own plans.
var parseTreeFree = []string{"planner/plan", "planner/eval", "planner/table", "planner/optimize", "planner/exec", "planner/explain", "planner/stats"}

func layerOf(pkg string) int {
	top, _, _ := strings.Cut(pkg, "/")
	return slices.Index(layers, top)
}

func TestImportsGoDown(t *testing.T) {
	const module = "github.com/pgdoc/pgdoc"
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (entry.Name() == "node_modules" || path != "." && strings.HasPrefix(entry.Name(), ".")) {
			return fs.SkipDir
		}
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		pkg := filepath.ToSlash(filepath.Dir(path))
		if layerOf(pkg) < 0 {
			t.Errorf("%s is in no layer", path)
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			imported := strings.Trim(spec.Path.Value, `"`)
			if rest, ours := strings.CutPrefix(imported, module); ours && layerOf(filepath.Clean("."+rest)) < layerOf(pkg) {
				t.Errorf("%s imports %s, from a higher layer", path, imported)
			}
			if strings.Contains(imported, "pg_query_go") && slices.Contains(parseTreeFree, pkg) {
				t.Errorf("%s imports the parser's tree, which stops at the binder", path)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
