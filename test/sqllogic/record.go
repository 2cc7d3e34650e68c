package sqllogic

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
)

const engine = "postgresql"

// Record is one statement or query with its expected outcome.
type Record struct {
	Line int
	SQL  string

	// Fails marks a statement that must fail, with a SQLSTATE that starts with Code.
	Fails bool
	Code  string

	// Types has a letter for each column of a query, and is empty for a statement.
	Types string
	// Sort is nosort, rowsort or valuesort.
	Sort string
	// Label names a result that all queries with that label must share.
	Label string
	// Expected has one value a line, or one line with their count and hash.
	Expected []string
}

// ReadFile returns the records of a file that apply to PostgreSQL.
func ReadFile(path string) ([]Record, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if strings.HasSuffix(path, ".gz") {
		if data, err = gunzip(data); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	records, err := Parse(string(data))
	if err != nil {
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	return records, nil
}

func gunzip(data []byte) ([]byte, error) {
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

// Parse returns the records of a text that apply to PostgreSQL.
func Parse(text string) ([]Record, error) {
	lines := strings.Split(strings.ReplaceAll(text, "\r\n", "\n")+"\n", "\n")
	var records []Record
	applies := true
	for i := 0; i < len(lines); i++ {
		header, _, _ := strings.Cut(lines[i], "#")
		words := strings.Fields(header)
		switch {
		case len(words) == 0:
			continue
		case len(words) > 1 && (words[0] == "skipif" || words[0] == "onlyif"):
			applies = applies && (words[1] == engine) == (words[0] == "onlyif")
			continue
		case words[0] == "halt" && applies:
			return records, nil
		case words[0] != "halt" && words[0] != "hash-threshold":
			length := slices.Index(lines[i:], "")
			record, err := parseRecord(words, lines[i+1:i+length])
			if err != nil {
				return nil, fmt.Errorf("%d: %w", i+1, err)
			}
			if record.Line = i + 1; applies {
				records = append(records, record)
			}
			i += length
		}
		applies = true
	}
	return records, nil
}

func parseRecord(header, body []string) (Record, error) {
	var r Record
	if i := slices.Index(body, "----"); i >= 0 {
		body, r.Expected = body[:i], body[i+1:]
	}
	r.SQL = strings.Join(slices.DeleteFunc(body, func(line string) bool { return line[0] == '#' }), "\n")
	words := append(slices.Clip(header), "", "", "")
	switch {
	case words[0] == "statement" && (words[1] == "ok" || words[1] == "error"):
		r.Fails, r.Code = words[1] == "error", words[2]
	case words[0] == "query" && words[1] != "":
		r.Types, r.Sort, r.Label = words[1], words[2], words[3]
	default:
		return r, fmt.Errorf("unknown record %q", strings.Join(header, " "))
	}
	return r, nil
}
