package catalog

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// storedFields appends the path of each field of t that reaches a row.
func storedFields(paths []string, path string, t reflect.Type) []string {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map:
		return storedFields(paths, path, t.Elem())
	case reflect.Struct:
		for _, f := range reflect.VisibleFields(t) {
			if !f.Anonymous && f.Tag.Get("json") != "-" {
				paths = storedFields(paths, path+"."+f.Name, f.Type)
			}
		}
		return paths
	}
	return append(paths, path)
}

// Renaming a field would silently drop it from every existing store. A new field is added to the file.
func TestStoredFieldsKeepTheirNames(t *testing.T) {
	var fields []string
	for _, tag := range slices.Sorted(maps.Keys(tags)) {
		fields = storedFields(fields, string(tag), tags[tag])
	}
	file, err := os.ReadFile("testdata/fields.txt")
	if err != nil {
		t.Fatal(err)
	}
	known := strings.Fields(string(file))
	for _, field := range known {
		if !slices.Contains(fields, field) {
			t.Errorf("stores have the field %s", field)
		}
	}
	for _, field := range fields {
		if !slices.Contains(known, field) {
			t.Errorf("testdata/fields.txt lacks %s", field)
		}
	}
}

func TestRows(t *testing.T) {
	revoked := Clone(&Schema{ACL: ACL{}})
	if revoked.ACL == nil || Clone(&Schema{}).ACL != nil {
		t.Error("an empty ACL and the default one must stay apart")
	}
	for _, o := range initialObjects() {
		row := encode(o)
		if again, err := decode(row); err != nil || !bytes.Equal(encode(again), row) || !json.Valid(row[1:]) {
			t.Errorf("%s does not survive: %v", row, err)
		}
	}
	for _, row := range []string{"", "?{}", "r{", `r{"OID": "x"}`} {
		if _, err := decode([]byte(row)); err == nil {
			t.Errorf("%q was accepted", row)
		}
	}
}

func TestVerifier(t *testing.T) {
	verifier, err := NewVerifier("pencil")
	if c, ok := ParseVerifier(verifier); err != nil || !ok || c.Iters != verifierIterations {
		t.Fatalf("%q: %v", verifier, err)
	}
	for _, bad := range []string{"", "pencil", verifier[1:], verifier[:len(verifier)-4], strings.Replace(verifier, "4096", "0", 1)} {
		if _, ok := ParseVerifier(bad); ok {
			t.Errorf("%q was accepted", bad)
		}
	}
}
