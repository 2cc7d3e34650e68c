package clients

import (
	"context"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pgdoc/pgdoc/test/clients/launch"
)

// clientTimeout ends a client that hangs.
const clientTimeout = 2 * time.Minute

// database is where a client connects, and as whom.
type database struct {
	server     *launch.Server
	name, role string
}

func (db database) url() string {
	return db.server.URL(db.role, db.name)
}

// command prepares a program that finds the database by libpq's variables.
func (db database) command(t *testing.T, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(testContext(t), program, args...)
	cmd.Env = append(os.Environ(), "PGHOST=127.0.0.1", "PGPORT="+db.server.Port, "PGDATABASE="+db.name,
		"PGUSER="+db.role, "PGPASSWORD="+password, "LC_ALL=C.UTF-8")
	return cmd
}

// run returns the output of a program, which must succeed.
func (db database) run(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := db.command(t, program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", program, strings.Join(args, " "), err, out)
	}
	return string(out)
}

// psql stops at the first error.
func (db database) psql(t *testing.T, args ...string) string {
	t.Helper()
	return db.run(t, launch.Tool("psql"), append([]string{"-X", "-q", "-v", "ON_ERROR_STOP=1"}, args...)...)
}

// query returns a line for each row, with | between its values.
func (db database) query(t *testing.T, sql string) string {
	t.Helper()
	return strings.TrimSpace(db.psql(t, "-At", "-c", sql))
}

func testContext(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), clientTimeout)
	t.Cleanup(cancel)
	return ctx
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func matches(t *testing.T, what, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("%s: nothing matches %q in\n%s", what, pattern, text)
		}
	}
}
