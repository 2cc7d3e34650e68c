package sqllogic

import (
	"context"
	"crypto/md5"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// Failure is a record whose outcome was not the expected one.
type Failure struct {
	Record
	Problem string
}

func (f Failure) String() string { return fmt.Sprintf("%d: %s\n\t%s", f.Line, f.Problem, f.SQL) }

// Run runs records in order and returns those that fail. It stops early only if
// the connection is lost.
func Run(ctx context.Context, conn *pgconn.PgConn, records []Record) []Failure {
	var failures []Failure
	labels := map[string]string{}
	for _, r := range records {
		if err := r.check(ctx, conn, labels); err != nil {
			failures = append(failures, Failure{r, err.Error()})
		}
		if conn.IsClosed() {
			break
		}
	}
	return failures
}

func (r *Record) check(ctx context.Context, conn *pgconn.PgConn, labels map[string]string) error {
	results, err := conn.Exec(ctx, r.SQL).ReadAll()
	if r.Fails {
		if e, ok := errors.AsType[*pgconn.PgError](err); ok && strings.HasPrefix(e.Code, r.Code) {
			return nil
		}
		return fmt.Errorf("got error %v, want error %s", err, r.Code)
	}
	if err != nil || r.Types == "" {
		return err
	}
	if len(results) == 0 {
		return errors.New("no result")
	}
	values, err := r.values(results[len(results)-1].Rows)
	if err != nil {
		return err
	}
	if r.Label != "" {
		digest := hash(values)
		if first, ok := labels[r.Label]; ok && first != digest {
			return fmt.Errorf("got %s, but %s was %s", digest, r.Label, first)
		}
		labels[r.Label] = digest
	}
	if len(r.Expected) == 1 && strings.Contains(r.Expected[0], " values hashing to ") {
		values = []string{hash(values)}
	}
	if !slices.Equal(values, r.Expected) {
		return fmt.Errorf("got %q, want %q", values, r.Expected)
	}
	return nil
}

// values renders and sorts a result.
func (r *Record) values(result [][][]byte) ([]string, error) {
	rows := make([][]string, len(result))
	for i, row := range result {
		if len(row) != len(r.Types) {
			return nil, fmt.Errorf("got %d columns, want %d", len(row), len(r.Types))
		}
		for j, value := range row {
			rows[i] = append(rows[i], render(value, r.Types[j]))
		}
	}
	if r.Sort == "rowsort" {
		slices.SortFunc(rows, slices.Compare)
	}
	values := slices.Concat(rows...)
	if r.Sort == "valuesort" {
		slices.Sort(values)
	}
	return values, nil
}

// render formats a value as text (T), as an integer (I) or with three decimals (R).
func render(value []byte, kind byte) string {
	s := string(value)
	switch {
	case value == nil:
		return "NULL"
	case s == "":
		return "(empty)"
	case kind == 'T':
		return s
	case s == "t":
		s = "1"
	case s == "f":
		s = "0"
	}
	if kind == 'R' {
		if f, err := strconv.ParseFloat(s, 64); err == nil {
			return strconv.FormatFloat(f, 'f', 3, 64)
		}
		return s
	}
	whole, _, _ := strings.Cut(s, ".")
	if n, err := strconv.ParseInt(whole, 10, 64); err == nil {
		return strconv.FormatInt(n, 10)
	}
	return s
}

func hash(values []string) string {
	var text []byte
	for _, v := range values {
		text = append(append(text, v...), '\n')
	}
	return fmt.Sprintf("%d values hashing to %x", len(values), md5.Sum(text))
}
