package clients

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/pgdoc/pgdoc/test/clients/launch"
)

var pgdocd = flag.String("pgdocd", "../../bin/pgdocd", "the server to test; empty to try the clients on PostgreSQL alone")

// Every client logs in with SCRAM as an ordinary role that owns its database.
const (
	appRole  = "app"
	password = launch.Password
)

var (
	postgres, pgdoc *launch.Server
	servers         []*launch.Server
)

func TestMain(m *testing.M) {
	flag.Parse()
	code := 1
	if err := startServers(); err != nil {
		fmt.Fprintln(os.Stderr, err)
	} else {
		code = m.Run()
	}
	for _, s := range servers {
		s.Stop()
	}
	os.Exit(code)
}

func startServers() (err error) {
	if postgres, err = launch.Postgres("fsync=off"); err != nil {
		return err
	}
	servers = append(servers, postgres)
	if *pgdocd != "" {
		if pgdoc, err = launch.Pgdoc(*pgdocd); err != nil {
			return err
		}
		servers = append(servers, pgdoc)
	}
	for _, s := range servers {
		err = errors.Join(err, s.Admin("CREATE ROLE "+appRole+" LOGIN PASSWORD '"+password+"'"))
	}
	return err
}

// forEachServer runs a test on each server, in a new database.
func forEachServer(t *testing.T, test func(*testing.T, database)) {
	for _, s := range servers {
		t.Run(s.Name, func(t *testing.T) { test(t, newDatabase(t, s, "")) })
	}
}

func newDatabase(t *testing.T, s *launch.Server, suffix string) database {
	name := strings.ToLower(strings.ReplaceAll(t.Name(), "/", "_")) + suffix
	must(t, s.Admin("CREATE DATABASE "+pgx.Identifier{name}.Sanitize()+" OWNER "+appRole))
	return database{s, name, appRole}
}
